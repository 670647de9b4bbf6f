// Applies one row of a file to a record.
#pragma once

#include <string>
#include <vector>

#include "registry/files/layout_detection.h"

namespace beaconwatch::registry {

// Borrows the layout and the mapping.
class RowReader {
 public:
  RowReader(const TableLayout& layout, const Mapping& mapping);

  // The key of the row's record, or empty if it has no valid Hex ID.
  std::string ShortIdIn(const TableRow& row) const;

  // `record` is the stored one, or empty. If any finding is an error, it must be thrown away.
  std::vector<v1::Finding> Read(const TableRow& row, v1::Registration& record) const;

 private:
  // The file's columns that together give one field, or one person's telephone numbers.
  struct Group {
    const Column* column;
    std::vector<size_t> indexes;
    // For a telephone: the same person's further numbers. For a name: the same person's telephone.
    const Column* companion = nullptr;
    // For a field of the main use: that field in each further use, unless the file has its own.
    std::vector<const Column*> further_uses;
    bool has_first_phone = false;
    bool as_exported = false;  // The cells are the fields, with nothing to take apart.
  };
  class Pass;

  bool Has(const Column* column) const;
  void Complete(Group& group) const;

  const TableLayout& layout_;
  const Mapping& mapping_;
  std::vector<Group> groups_;
};

}  // namespace beaconwatch::registry
