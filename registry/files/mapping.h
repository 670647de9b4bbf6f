// The user's word on what a file's columns and values mean.
#pragma once

#include <map>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "absl/status/statusor.h"
#include "beaconwatch/v1/registry.pb.h"

namespace beaconwatch::registry {

class Mapping {
 public:
  struct ColumnRule {
    std::string column;  // A heading, or "#3" for the third column.
    std::string field;   // Empty to leave the column out.

    bool Names(size_t index, std::string_view heading) const;
  };

  // Reads lines of "column HEADING = FIELD" and "value FIELD TEXT = VALUE". An error quotes its
  // line.
  static absl::StatusOr<Mapping> Parse(std::string_view text);

  const std::vector<ColumnRule>& columns() const { return columns_; }
  // The last rule that names the column, or null.
  const ColumnRule* RuleFor(size_t index, std::string_view heading) const;
  // What stands for this cell of a field, whatever its case, if a rule says.
  std::optional<std::string> ValueFor(const std::string& field, std::string_view cell) const;

 private:
  absl::Status AddLine(const std::string& line);

  std::vector<ColumnRule> columns_;
  std::map<std::string, std::map<std::string, std::string>> values_;
};

// A mapping file that reads the columns as `layout` does, with the value rules of `earlier`.
std::string MappingText(const v1::ImportLayout& layout, std::string_view earlier);

}  // namespace beaconwatch::registry
