// The XML parts inside an xlsx file.
#pragma once

#include <functional>
#include <memory>
#include <pugixml.hpp>
#include <string>
#include <string_view>

#include "absl/status/statusor.h"
#include "registry/files/table.h"

struct zip;

namespace beaconwatch::registry {

// An element's or attribute's name without its namespace prefix.
std::string_view LocalName(const char* name);

class WorkbookArchive {
 public:
  // Markup takes several times the room of the text in it.
  static constexpr size_t kMaxElementBytes = 8 * kMaxRowBytes;

  // Refuses an archive that would unpack to more than kMaxUnpackedBytes.
  static absl::StatusOr<WorkbookArchive> Open(const std::string& path);

  bool Has(const std::string& part) const;

  // Gives each element of one local name in a part, until `sink` returns false. Each is parsed by
  // itself, so a sheet of any size takes the memory of one row.
  absl::Status ForEach(const std::string& part, std::string_view element,
                       const std::function<bool(const pugi::xml_node&)>& sink,
                       size_t max_element_bytes = kMaxElementBytes) const;

 private:
  explicit WorkbookArchive(zip* archive);
  std::shared_ptr<zip> archive_;
};

}  // namespace beaconwatch::registry
