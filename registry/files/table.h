// A CSV, TSV or xlsx file as rows of cells.
#pragma once

#include <cstdint>
#include <functional>
#include <map>
#include <memory>
#include <string>
#include <vector>

#include "absl/status/statusor.h"

namespace beaconwatch::registry {

inline constexpr int64_t kMaxFileBytes = int64_t{512} << 20;
inline constexpr int64_t kMaxUnpackedBytes = int64_t{2} << 30;    // Of all the parts of a workbook.
inline constexpr size_t kMaxSharedTextBytes = size_t{128} << 20;  // A workbook's, held in memory.
inline constexpr size_t kMaxRowBytes = size_t{256} << 10;
inline constexpr size_t kMaxColumns = 16'384;
inline constexpr uint32_t kMaxRows = 2'000'000;

struct TableRow {
  uint32_t number = 0;             // From 1, as a spreadsheet would show it.
  std::vector<std::string> cells;  // UTF-8, as a spreadsheet would show them.
  // By column, for a workbook's dates: YYYY-MM-DD, or YYYY-MM if only the month is shown.
  std::map<size_t, std::string> dates;
};

// Reads its file afresh each time, in bounded memory. Not thread-safe.
class Table {
 public:
  using RowSink = std::function<bool(const TableRow&)>;  // Returns whether to go on.

  virtual ~Table() = default;

  // The ways in which the file might be read: a workbook's sheets, or text's possible separators.
  // A sheet has a name, and a separator has none.
  virtual std::vector<std::string> Readings() const = 0;
  virtual absl::Status Read(size_t reading, const RowSink& sink) = 0;

  virtual bool hidden(size_t /*reading*/) const { return false; }
  // A sheet leaves out the empty cells at the end of a row. In text, that row is cut short.
  virtual bool is_workbook() const { return false; }
  virtual bool days_from_1904() const { return false; }
  // A guess made in opening the file, which the user should hear of.
  virtual std::string assumption() const { return ""; }
};

// Tells the format from the content. `encoding` may name that of a text file.
absl::StatusOr<std::unique_ptr<Table>> OpenTable(const std::string& path,
                                                 const std::string& encoding);

absl::StatusOr<std::unique_ptr<Table>> OpenDelimitedText(const std::string& path,
                                                         const std::string& encoding);
absl::StatusOr<std::unique_ptr<Table>> OpenWorkbook(const std::string& path);

// The error for a file of more than kMaxFileBytes.
absl::Status FileTooLarge();

}  // namespace beaconwatch::registry
