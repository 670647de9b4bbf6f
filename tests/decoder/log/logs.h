// Lines for the tests of the log reader, and what it makes of them.
#pragma once

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include "decoder/log/log_reader.h"
#include "tests/decoder/test_bits.h"

namespace beaconwatch::logs {

inline const std::string kFrame = "FFFE2F8EB2F3ED303220929D39B79DA41586";
inline const std::string kHexId = "1D65E7DA60FFBFF";
// T.018 B.1, without and with its BCH.
inline const std::string kSpread51 = "0039823D32618658622811F0000000000003FFF004030680258";
inline const std::string kSpread63 = kSpread51 + "492A4FC57A49";
inline const std::string kPayload = test::ReportPayload(970019999, 14, 0, 0);
inline const std::string kSentence = "!" + test::Summed("AIVDM,1,1,,A," + kPayload + ",0");
inline const absl::Time kTime = absl::FromUnixSeconds(1'760'000'000);  // 2025-10-09 08:53:20

inline std::string Tags(const std::string& tags) { return "\\" + test::Summed(tags) + "\\"; }

inline std::vector<Entry> Read(std::string_view bytes, size_t piece = 1 << 20) {
  std::vector<Entry> entries;
  LogReader reader({}, [&](Entry&& entry) { entries.push_back(std::move(entry)); });
  for (size_t at = 0; at < bytes.size(); at += piece) reader.Feed(bytes.substr(at, piece));
  reader.Finish();
  return entries;
}

inline Entry Only(const std::string& text) {
  std::vector<Entry> entries = Read(text);
  EXPECT_EQ(entries.size(), 1U) << text;
  return entries.empty() ? Entry() : entries.front();
}

inline bool IsRefused(const Entry& entry) {
  return std::holds_alternative<Rejection>(entry.content) && !entry.homing;
}

// For each entry "refused" or its raw form.
inline std::vector<std::string> Raws(const std::vector<Entry>& entries) {
  std::vector<std::string> raws;
  raws.reserve(entries.size());
  for (const Entry& entry : entries) raws.push_back(IsRefused(entry) ? "refused" : entry.raw);
  return raws;
}

}  // namespace beaconwatch::logs
