// CSV and its relatives, in any encoding.
#include <csv.h>
#include <fmt/core.h>
#include <unicode/ucnv.h>

#include <array>
#include <fstream>

#include "absl/cleanup/cleanup.h"
#include "decoder/status_macros.h"
#include "registry/files/table.h"
#include "registry/text.h"

namespace beaconwatch::registry {
namespace {

constexpr std::string_view kSeparators = ",;\t|";
constexpr size_t kBlockBytes = size_t{32} << 10;

// Gives the file in pieces of UTF-8 until `sink` returns false. DATA_LOSS: not in that encoding.
absl::Status Transcode(const std::string& path, const std::string& encoding,
                       const std::function<bool(std::string_view)>& sink) {
  UErrorCode error = U_ZERO_ERROR;
  const icu::LocalUConverterPointer from(ucnv_open(encoding.c_str(), &error));
  const icu::LocalUConverterPointer to(ucnv_open("UTF-8", &error));
  if (U_FAILURE(error) != 0)
    return absl::InvalidArgumentError("there is no encoding named " + Printable(encoding, 40));
  ucnv_setToUCallBack(from.getAlias(), UCNV_TO_U_CALLBACK_STOP, nullptr, nullptr, nullptr, &error);

  std::ifstream file(path, std::ios::binary);
  std::string in(kBlockBytes, '\0');
  std::string out(4 * kBlockBytes + 16, '\0');
  std::array<UChar, 1024> pivot{};
  UChar* pivot_source = pivot.data();
  UChar* pivot_target = pivot.data();
  for (bool first = true, last = false; !last; first = false) {
    last = !file.read(in.data(), kBlockBytes);
    if (file.bad()) return absl::InternalError("the file could not be read to its end");
    const char* source = in.data();
    char* target = out.data();
    ucnv_convertEx(to.getAlias(), from.getAlias(), &target, out.data() + out.size(), &source,
                   in.data() + file.gcount(), pivot.data(), &pivot_source, &pivot_target,
                   pivot.data() + pivot.size(), static_cast<UBool>(first), static_cast<UBool>(last),
                   &error);
    std::string_view text(out.data(), target - out.data());
    if (first && text.starts_with("\xEF\xBB\xBF")) text.remove_prefix(3);
    if (!sink(text)) break;
    if (U_FAILURE(error) != 0) {
      return absl::DataLossError(
          fmt::format("the file is not valid {}; name its encoding with --encoding", encoding));
    }
  }
  return absl::OkStatus();
}

// The encoding that the first bytes show, if they do. Headings are ASCII, so UTF-16 without a mark
// has NULs.
std::string MarkedEncoding(const std::string& path) {
  std::string start(4, ' ');
  std::ifstream(path, std::ios::binary).read(start.data(), 4);
  UErrorCode error = U_ZERO_ERROR;
  if (const char* marked = ucnv_detectUnicodeSignature(start.data(), 4, nullptr, &error);
      marked != nullptr && static_cast<uint8_t>(start[0] - 1) >= 0x80) {
    return marked;
  }
  if (start[1] == '\0' && start[3] == '\0') return "UTF-16LE";
  if (start[0] == '\0' && start[2] == '\0') return "UTF-16BE";
  return "";
}

// For a file that is not valid UTF-8. If most of its lines with accents are, it is UTF-8 with
// damage, and reading it as anything else would spoil every one of them.
absl::Status CheckNotDamagedUtf8(const std::string& path) {
  std::ifstream file(path, std::ios::binary);
  std::string line(kMaxRowBytes, '\0');
  int64_t sound_less_damaged = 0;
  int64_t first_damaged = 0;
  for (int64_t number = 1; file.getline(line.data(), std::ssize(line)); ++number) {
    const std::string_view text(line.data(), file.gcount());
    if (IsAscii(text)) continue;
    const bool sound = IsUtf8(text);
    sound_less_damaged += sound ? 1 : -1;
    if (!sound && first_damaged == 0) first_damaged = number;
  }
  if (sound_less_damaged < 0 || first_damaged == 0) return absl::OkStatus();
  return absl::InvalidArgumentError(
      fmt::format("the file is UTF-8, but line {} is not; retype its accents, or name the encoding "
                  "with --encoding",
                  first_damaged));
}

// Collects what libcsv finds into rows.
class RowBuilder {
 public:
  explicit RowBuilder(const Table::RowSink& sink) : sink_(sink) {}

  static void OnCell(void* text, size_t size, void* builder) {
    auto& self = *static_cast<RowBuilder*>(builder);
    self.bytes_ += size + 1;
    if (self.wanted_ && !self.too_long(0)) {
      self.row_.cells.emplace_back(size == 0 ? "" : static_cast<const char*>(text), size);
    }
  }

  // Every CR and LF is reported, so that empty rows are counted; the LF of a CRLF is no row.
  static void OnRowEnd(int end, void* builder) {
    auto& self = *static_cast<RowBuilder*>(builder);
    const bool after_return = std::exchange(self.after_return_, end == '\r');
    if (!self.wanted_ || self.too_long(0) || (after_return && end == '\n' && self.bytes_ == 0))
      return;
    self.wanted_ = self.sink_(self.row_);
    ++self.row_.number;
    self.row_.cells.clear();
    self.bytes_ = 0;
  }

  bool wanted() const { return wanted_; }
  uint32_t row_number() const { return row_.number; }
  bool too_long(size_t unfinished) const {
    return bytes_ + unfinished > kMaxRowBytes || row_.cells.size() > kMaxColumns;
  }

 private:
  const Table::RowSink& sink_;
  TableRow row_ = {.number = 1};
  size_t bytes_ = 0;
  bool after_return_ = false;
  bool wanted_ = true;
};

class DelimitedText final : public Table {
 public:
  DelimitedText(std::string path, std::string encoding, bool guessed)
      : path_(std::move(path)), encoding_(std::move(encoding)), guessed_(guessed) {}

  std::vector<std::string> Readings() const override {
    return std::vector<std::string>(kSeparators.size());
  }

  std::string assumption() const override {
    return guessed_ ? "The file is not UTF-8 and was read as Windows-1252. If accents come out "
                      "wrong, import it again with --encoding."
                    : "";
  }

  absl::Status Read(size_t reading, const RowSink& sink) override {
    csv_parser parser{};
    // Strict, since a quote that is left open would otherwise swallow the rows after it.
    csv_init(&parser, CSV_REPALL_NL | CSV_STRICT | CSV_STRICT_FINI);
    const absl::Cleanup free_parser = [&] { csv_free(&parser); };
    csv_set_delim(&parser, kSeparators[reading]);
    RowBuilder rows(sink);
    bool well_quoted = true;
    RETURN_IF_ERROR(Transcode(path_, encoding_, [&](std::string_view text) {
      well_quoted = Parse(parser, text, rows);
      return well_quoted && rows.wanted() && !rows.too_long(parser.entry_pos);
    }));
    if (rows.wanted() && !rows.too_long(parser.entry_pos) && well_quoted) {
      well_quoted = csv_fini(&parser, RowBuilder::OnCell, RowBuilder::OnRowEnd, &rows) == 0;
    }
    if (!rows.wanted()) return absl::OkStatus();
    if (rows.too_long(parser.entry_pos)) {
      return absl::InvalidArgumentError(fmt::format(
          "row {} is longer than the limit of {} KiB or {} cells; is a quote left open?",
          rows.row_number(), kMaxRowBytes >> 10, kMaxColumns));
    }
    if (well_quoted) return absl::OkStatus();
    return absl::InvalidArgumentError(
        fmt::format("row {} has a quote that is not closed at the end of its cell; inside quotes, "
                    "write a quote twice",
                    rows.row_number()));
  }

 private:
  // A quote within an unquoted cell, as in 24" mast, is taken as it stands.
  static bool Parse(csv_parser& parser, std::string_view text, RowBuilder& rows) {
    const auto parse = [&](std::string_view piece) {
      text.remove_prefix(csv_parse(&parser, piece.data(), piece.size(), RowBuilder::OnCell,
                                   RowBuilder::OnRowEnd, &rows));
    };
    for (parse(text); !text.empty(); parse(text)) {
      if (parser.quoted != 0 || text.front() != '"') return false;
      const int options = csv_get_opts(&parser);
      csv_set_opts(&parser, options & ~CSV_STRICT);
      parse(text.substr(0, 1));
      csv_set_opts(&parser, options);
    }
    return true;
  }

  std::string path_;
  std::string encoding_;
  bool guessed_;
};

}  // namespace

absl::StatusOr<std::unique_ptr<Table>> OpenDelimitedText(const std::string& path,
                                                         const std::string& encoding) {
  const std::string marked = MarkedEncoding(path);
  const std::string named = marked.empty() ? encoding : marked;
  // The whole file is checked first, so that nothing is imported from one that is damaged.
  const absl::Status valid =
      Transcode(path, named.empty() ? "UTF-8" : named, [](std::string_view) { return true; });
  if (valid.ok())
    return std::make_unique<DelimitedText>(path, named.empty() ? "UTF-8" : named, false);
  if (!named.empty() || !absl::IsDataLoss(valid))
    return absl::InvalidArgumentError(valid.message());
  RETURN_IF_ERROR(CheckNotDamagedUtf8(path));
  return std::make_unique<DelimitedText>(path, "windows-1252", true);
}

}  // namespace beaconwatch::registry
