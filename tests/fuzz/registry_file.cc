// Any bytes as a registry file, and as the sheet, styles and shared text of a sound workbook.
#include <unistd.h>
#include <zip.h>

#include <filesystem>
#include <fstream>

#include "registry/changes.h"
#include "registry/files/export.h"
#include "registry/files/import.h"
#include "registry/text.h"
#include "tests/fuzz/require.h"

namespace beaconwatch::registry {
namespace {

class Collector final : public Records {
 public:
  std::vector<v1::Registration> WithShortIds(const std::vector<std::string>& /*ids*/) override {
    return {};
  }
  std::vector<v1::Registration> WithSelfIds(const std::vector<std::string>& /*ids*/,
                                            int /*limit*/) override {
    return {};
  }
  void Put(std::vector<v1::Registration>& records, const std::string& /*change*/) override {
    all.insert(all.end(), records.begin(), records.end());
  }
  std::vector<v1::Registration> all;
};

const std::string& ScratchPath() {
  static const std::string kPath =
      std::filesystem::temp_directory_path() / ("beaconwatch-fuzz-" + std::to_string(getpid()));
  return kPath;
}

std::vector<v1::Registration> ImportScratch() {
  Collector records;
  v1::ImportOptions options;
  options.set_skip_bad_rows(true);
  const auto result =
      Import(ScratchPath(), options, records, [](const v1::ImportRegistrationsResponse& news) {
        for (const v1::Finding& finding : news.findings())
          Require(IsUtf8(finding.column() + finding.text()), "a finding is UTF-8");
        return true;
      });
  Require(result.ok() || absl::IsInvalidArgument(result.status()),
          "a bad file is the caller's error");
  std::filesystem::remove(ScratchPath());
  return records.all;
}

std::vector<v1::Registration> ImportBytes(std::string_view bytes) {
  std::ofstream(ScratchPath(), std::ios::binary) << bytes;
  return ImportScratch();
}

std::vector<v1::Registration> ImportAsSheet(std::string_view xml) {
  zip_t* archive = zip_open(ScratchPath().c_str(), ZIP_CREATE | ZIP_TRUNCATE, nullptr);
  for (
      const auto& [name, text] : std::initializer_list<std::pair<const char*, std::string_view>>{
          {"xl/workbook.xml", R"(<w><sheet name="A" r:id="1"/></w>)"},
          {"xl/_rels/workbook.xml.rels",
           R"(<r><Relationship Id="1" Type="/worksheet" Target="a"/><Relationship Type="/sharedStrings" Target="a"/><Relationship Type="/styles" Target="a"/></r>)"},
          {"xl/a", xml}}) {
    zip_set_file_compression(
        archive,
        zip_file_add(archive, name, zip_source_buffer(archive, text.data(), text.size(), 0), 0),
        ZIP_CM_STORE, 0);
  }
  zip_close(archive);
  return ImportScratch();
}

void CheckRoundTrip(const std::vector<v1::Registration>& records) {
  if (records.empty()) return;
  std::string exported = CsvHeadings();
  for (const v1::Registration& record : records) exported += CsvRow(record);
  const std::vector<v1::Registration> again = ImportBytes(exported);
  Require(again.size() == records.size(), "an export imports whole");
  for (size_t i = 0; i < records.size(); ++i)
    Require(Differences(records[i], again[i]).empty(), "an export imports unchanged");
}

}  // namespace
}  // namespace beaconwatch::registry

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  namespace registry = beaconwatch::registry;
  const std::string_view bytes = AsText(data, size);
  registry::CheckRoundTrip(bytes.starts_with('<') ? registry::ImportAsSheet(bytes)
                                                  : registry::ImportBytes(bytes));
  return 0;
}
