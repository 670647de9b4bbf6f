#include "registry/files/workbook_archive.h"

#include <fmt/core.h>
#include <zip.h>

#include "registry/files/table.h"
#include "registry/text.h"

namespace beaconwatch::registry {
namespace {

constexpr size_t kNone = std::string_view::npos;

absl::Status Damaged(std::string_view why) {
  return absl::InvalidArgumentError(
      fmt::format("the workbook is damaged or cut off: {}", Printable(why, 200)));
}

struct Extent {
  size_t start;  // Of the element; without one, of what must be kept for the next search.
  size_t end;    // kNone unless the whole element is there.
};

// '<' is always escaped in text and attributes, so each one begins a tag.
Extent FindElement(std::string_view xml, size_t from, std::string_view element) {
  for (size_t start = xml.find('<', from); start != kNone; start = xml.find('<', start + 1)) {
    const size_t name_end = xml.find_first_of(" \t\r\n/>", start + 1);
    if (name_end == kNone) return {start, kNone};
    const std::string_view name = xml.substr(start + 1, name_end - start - 1);
    if (name.substr(name.find(':') + 1) != element) continue;
    const size_t next_tag = xml.find('<', name_end);
    if (next_tag == kNone) return {start, kNone};
    const size_t tag_end = xml.rfind('>', next_tag);
    if (tag_end != kNone && tag_end > start && xml[tag_end - 1] == '/') return {start, tag_end + 1};
    const std::string closing = "</" + std::string(name) + '>';
    const size_t close = xml.find(closing, name_end);
    return {start, close == kNone ? kNone : close + closing.size()};
  }
  return {xml.size(), kNone};
}

}  // namespace

std::string_view LocalName(const char* name) {
  const std::string_view whole = name;
  return whole.substr(whole.find(':') + 1);
}

WorkbookArchive::WorkbookArchive(zip* archive) : archive_(archive, zip_discard) {}

absl::StatusOr<WorkbookArchive> WorkbookArchive::Open(const std::string& path) {
  int error = 0;
  zip* opened = zip_open(path.c_str(), ZIP_RDONLY, &error);
  if (opened == nullptr) return Damaged("it is not a whole zip archive");
  WorkbookArchive archive(opened);
  uint64_t unpacked = 0;
  for (zip_int64_t index = 0; index < zip_get_num_entries(opened, 0); ++index) {
    zip_stat_t part;
    if (zip_stat_index(opened, index, 0, &part) != 0) return Damaged(zip_strerror(opened));
    if (part.size > kMaxUnpackedBytes - unpacked) {
      return absl::InvalidArgumentError(fmt::format(
          "the workbook unpacks to more than the limit of {} MiB", kMaxUnpackedBytes >> 20));
    }
    unpacked += part.size;
  }
  return archive;
}

bool WorkbookArchive::Has(const std::string& part) const {
  return zip_name_locate(archive_.get(), part.c_str(), ZIP_FL_NOCASE) >= 0;
}

absl::Status WorkbookArchive::ForEach(const std::string& part, std::string_view element,
                                      const std::function<bool(const pugi::xml_node&)>& sink,
                                      size_t max_element_bytes) const {
  zip_stat_t stated;
  const std::unique_ptr<zip_file_t, int (*)(zip_file_t*)> file(
      zip_fopen(archive_.get(), part.c_str(), ZIP_FL_NOCASE), zip_fclose);
  if (file == nullptr || zip_stat(archive_.get(), part.c_str(), ZIP_FL_NOCASE, &stated) != 0) {
    return Damaged(part + ": " + zip_strerror(archive_.get()));
  }
  std::string block(size_t{64} << 10, '\0');
  std::string xml;
  pugi::xml_document document;
  uint64_t unpacked = 0;
  while (true) {
    const zip_int64_t size = zip_fread(file.get(), block.data(), block.size());
    if (size < 0) return Damaged(zip_file_strerror(file.get()));
    if (size == 0) break;
    if ((unpacked += size) > stated.size) return Damaged("a part unpacks to more than it states");
    xml.append(block, 0, size);
    Extent extent = FindElement(xml, 0, element);
    for (; extent.end != kNone; extent = FindElement(xml, extent.end, element)) {
      const pugi::xml_parse_result parsed = document.load_buffer(
          xml.data() + extent.start, extent.end - extent.start,
          pugi::parse_default | pugi::parse_ws_pcdata_single, pugi::encoding_utf8);
      if (!parsed) return Damaged(parsed.description());
      if (!sink(document.first_child())) return absl::OkStatus();
    }
    xml.erase(0, extent.start);
    if (xml.size() > max_element_bytes) {
      return absl::InvalidArgumentError(fmt::format(
          "a row of the workbook is longer than the limit of {} KiB", kMaxRowBytes >> 10));
    }
  }
  return xml.empty() ? absl::OkStatus() : Damaged(part + " stops short");
}

}  // namespace beaconwatch::registry
