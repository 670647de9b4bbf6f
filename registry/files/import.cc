#include "registry/files/import.h"

#include <fmt/core.h>

#include <algorithm>
#include <unordered_map>

#include "absl/container/flat_hash_map.h"
#include "absl/strings/str_join.h"
#include "decoder/status_macros.h"
#include "registry/cell_normalization.h"
#include "registry/changes.h"
#include "registry/files/layout_detection.h"
#include "registry/validation.h"

namespace beaconwatch::registry {
namespace {

constexpr size_t kBatchRows = 1000;
constexpr size_t kBatchBytes = size_t{2} << 20;

bool IsBlankCell(const std::string& cell) {
  return cell.find_first_not_of(" \t\r\n") == std::string::npos;
}

// Takes off what keeps a spreadsheet from treating a cell as a formula or a number.
std::string_view Unwrapped(std::string_view cell) {
  if (cell.starts_with('\'') && NeedsApostrophe(cell)) return cell.substr(1);
  if (cell.size() >= 3 && cell.starts_with("=\"") && cell.find('"', 2) == cell.size() - 1) {
    return cell.substr(2, cell.size() - 3);
  }
  return cell;
}

class Importer {
 public:
  Importer(TableLayout survey, const v1::ImportOptions& options, Records& records,
           const ImportListener& listener)
      : survey_(std::move(survey)), options_(options), records_(records), listener_(listener) {
    for (v1::Finding& finding : survey_.findings) {
      file_refused_ |= finding.severity() == v1::Finding::SEVERITY_ERROR;
      *news_.add_findings() = std::move(finding);
    }
  }

  bool Add(const TableRow& row) {
    if (row.number <= survey_.heading_row ||
        std::all_of(row.cells.begin(), row.cells.end(), IsBlankCell))
      return true;
    for (const std::string& cell : row.cells) batch_bytes_ += cell.size() + sizeof(std::string);
    batch_.push_back(row);
    return (batch_.size() < kBatchRows && batch_bytes_ < kBatchBytes) || Flush();
  }

  // Applies the rows in hand. Returns whether the listener wants more.
  bool Flush() {
    std::vector<std::string> short_ids;
    for (TableRow& row : batch_) {
      row.cells.resize(std::max(row.cells.size(), survey_.columns.size()));
      short_ids.push_back(
          ShortIdOf(NormalizeCell(CellKind::kHexId, Unwrapped(row.cells[survey_.hex_id_index]), {})
                        .value_or("")));
    }
    std::unordered_map<std::string, v1::Registration> stored;
    for (v1::Registration& record : records_.WithShortIds(short_ids))
      stored[ShortIdOf(record.hex_id())] = std::move(record);
    for (size_t i = 0; i < batch_.size(); ++i) Apply(batch_[i], stored[short_ids[i]]);
    if (keeping()) records_.Put(changed_, "imported");
    changed_.clear();
    batch_.clear();
    batch_bytes_ = 0;
    *news_.mutable_progress() = progress_;
    wanted_ = listener_(news_);
    news_.Clear();
    return wanted_;
  }

  bool wanted() const { return wanted_; }

  v1::ImportProgress Summary() const {
    v1::ImportProgress summary = progress_;
    summary.set_finished(true);
    summary.set_committed(keeping());
    if (file_refused_) {
      summary.set_refused(summary.rows());
      summary.clear_created();
      summary.clear_updated();
      summary.clear_unchanged();
    }
    return summary;
  }

 private:
  struct FirstRow {
    uint32_t number;
    uint32_t content;
  };

  bool keeping() const {
    return !options_.dry_run() && !file_refused_ &&
           (progress_.refused() == 0 || options_.skip_bad_rows());
  }

  void Note(v1::Finding::Severity severity, const TableRow& row, const std::string& column,
            const std::string& text) {
    *news_.add_findings() = MakeFinding(severity, row.number, column, text);
  }

  // Returns whether every cell is good.
  bool ReadCells(const TableRow& row, v1::Registration& record) {
    const int findings_before = news_.findings_size();
    for (size_t index = 0; index < row.cells.size(); ++index) {
      const std::string& cell = row.cells[index];
      if (index >= survey_.columns.size()) {
        if (IsBlankCell(cell)) continue;
        Note(v1::Finding::SEVERITY_ERROR, row, std::to_string(index + 1),
             "the row has more cells than there are headings; put quotes around text with a "
             "separator in it");
        break;
      }
      const FileColumn& file_column = survey_.columns[index];
      // An empty status would otherwise bring a stolen or scrapped beacon back into use.
      if (file_column.column == nullptr ||
          (file_column.column->kind == CellKind::kStatus && IsBlankCell(cell)))
        continue;
      const absl::Status status =
          SetCell(record, *file_column.column, Unwrapped(cell), file_column.dates);
      if (!status.ok()) {
        Note(v1::Finding::SEVERITY_ERROR, row, file_column.heading, std::string(status.message()));
      } else if (index == survey_.hex_id_index && record.hex_id().empty()) {
        Note(v1::Finding::SEVERITY_ERROR, row, file_column.heading, "the Hex ID is missing");
      }
    }
    return news_.findings_size() == findings_before;
  }

  // The first row with the same Hex ID as this one, which may be this one.
  FirstRow FirstRowOf(const TableRow& row, const v1::Registration& record, bool& same_content) {
    std::string content;
    for (const FileColumn& file_column : survey_.columns) {
      if (file_column.column != nullptr) content += CellOf(record, *file_column.column) + '\0';
    }
    const FirstRow here = {row.number, static_cast<uint32_t>(std::hash<std::string>()(content))};
    const FirstRow first =
        seen_.try_emplace(std::stoull(ShortIdOf(record.hex_id()), nullptr, 16), here).first->second;
    same_content = first.content == here.content;
    return first;
  }

  void Apply(const TableRow& row, const v1::Registration& stored) {
    progress_.set_rows(progress_.rows() + 1);
    v1::Registration record = stored;
    if (!ReadCells(row, record)) {
      progress_.set_refused(progress_.refused() + 1);
      return;
    }
    if (stored.hex_id().size() > record.hex_id().size()) record.set_hex_id(stored.hex_id());
    Complete(record);
    bool same = false;
    if (const FirstRow first = FirstRowOf(row, record, same); first.number != row.number) {
      Note(same ? v1::Finding::SEVERITY_WARNING : v1::Finding::SEVERITY_ERROR, row,
           survey_.columns[survey_.hex_id_index].heading,
           fmt::format("duplicate: {} is also in row {}, with {} details", record.hex_id(),
                       first.number, same ? "the same" : "different"));
      same ? progress_.set_unchanged(progress_.unchanged() + 1)
           : progress_.set_refused(progress_.refused() + 1);
      return;
    }
    for (const std::string& warning : record.warnings())
      Note(v1::Finding::SEVERITY_WARNING, row, "", warning);

    const bool is_new = stored.hex_id().empty();
    const std::vector<std::string> differences =
        is_new ? std::vector<std::string>() : Differences(stored, record);
    if (!is_new && differences.empty()) {
      progress_.set_unchanged(progress_.unchanged() + 1);
      return;
    }
    is_new ? progress_.set_created(progress_.created() + 1)
           : progress_.set_updated(progress_.updated() + 1);
    if (options_.dry_run()) {
      Note(v1::Finding::SEVERITY_CHANGE, row, "",
           is_new ? "would create " + record.hex_id()
                  : fmt::format("would update {}: {}", record.hex_id(),
                                absl::StrJoin(differences, ", ")));
    }
    changed_.push_back(std::move(record));
  }

  TableLayout survey_;
  const v1::ImportOptions& options_;
  Records& records_;
  const ImportListener& listener_;
  std::vector<TableRow> batch_;
  size_t batch_bytes_ = 0;
  std::vector<v1::Registration> changed_;
  absl::flat_hash_map<uint64_t, FirstRow> seen_;
  v1::ImportRegistrationsResponse news_;
  v1::ImportProgress progress_;
  bool file_refused_ = false;
  bool wanted_ = true;
};

}  // namespace

absl::StatusOr<v1::ImportProgress> Import(const std::string& path, const v1::ImportOptions& options,
                                          Records& records, const ImportListener& listener) {
  ASSIGN_OR_RETURN(const std::unique_ptr<Table> table, OpenTable(path, options.encoding()));
  ASSIGN_OR_RETURN(TableLayout survey, DetectLayout(*table, options.date_order()));
  const size_t reading = survey.reading;
  Importer importer(std::move(survey), options, records, listener);
  RETURN_IF_ERROR(table->Read(reading, [&](const TableRow& row) { return importer.Add(row); }));
  if (!importer.wanted() || !importer.Flush())
    return absl::CancelledError("the import was stopped; nothing is stored");
  return importer.Summary();
}

}  // namespace beaconwatch::registry
