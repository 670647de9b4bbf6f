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
#include "registry/files/row_reader.h"
#include "registry/validation.h"

namespace beaconwatch::registry {
namespace {

constexpr size_t kBatchRows = 1000;
constexpr size_t kBatchBytes = size_t{2} << 20;

// What a row makes of its record, to tell a repeated row from a conflicting one.
uint32_t ContentOf(v1::Registration record) {
  record.clear_etag();
  record.clear_update_time();
  record.clear_updated_by();
  record.clear_change();
  return static_cast<uint32_t>(std::hash<std::string>()(record.SerializeAsString()));
}

class Importer {
 public:
  Importer(TableLayout survey, const Mapping& mapping, const v1::ImportOptions& options,
           Records& records, const ImportListener& listener)
      : survey_(std::move(survey)),
        reader_(survey_, mapping),
        options_(options),
        records_(records),
        listener_(listener) {
    *news_.mutable_layout() = survey_.report;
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
    short_ids.reserve(batch_.size());
    for (const TableRow& row : batch_) short_ids.push_back(reader_.ShortIdIn(row));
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
    bool good = true;
    for (v1::Finding& finding : reader_.Read(row, record)) {
      good &= finding.severity() != v1::Finding::SEVERITY_ERROR;
      *news_.add_findings() = std::move(finding);
    }
    // With no Hex ID, the file or the row has been refused already.
    return good && !record.hex_id().empty();
  }

  void WarnOfCleared(const TableRow& row, const v1::Registration& record,
                     std::vector<std::string> differences) {
    std::erase_if(differences, [&](const std::string& name) {
      return !CellOf(record, *ColumnNamed(name)).empty();
    });
    if (differences.empty()) return;
    Note(v1::Finding::SEVERITY_WARNING, row, "",
         fmt::format("the row clears what was stored for {}: {}", record.hex_id(),
                     absl::StrJoin(differences, ", ")));
  }

  // The first row with the same Hex ID as this one, which may be this one.
  FirstRow FirstRowOf(const TableRow& row, const v1::Registration& record, bool& same_content) {
    const FirstRow here = {row.number, ContentOf(record)};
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
    WarnOfCleared(row, record, differences);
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
  RowReader reader_;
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
  ASSIGN_OR_RETURN(const Mapping mapping, Mapping::Parse(options.mapping()));
  ASSIGN_OR_RETURN(const std::unique_ptr<Table> table, OpenTable(path, options.encoding()));
  ASSIGN_OR_RETURN(TableLayout survey, DetectLayout(*table, options, mapping));
  const size_t reading = survey.reading;
  Importer importer(std::move(survey), mapping, options, records, listener);
  RETURN_IF_ERROR(table->Read(reading, [&](const TableRow& row) { return importer.Add(row); }));
  if (!importer.wanted() || !importer.Flush())
    return absl::CancelledError("the import was stopped; nothing is stored");
  return importer.Summary();
}

}  // namespace beaconwatch::registry
