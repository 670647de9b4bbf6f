#include "decoder/location/elements.h"

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include "absl/strings/str_replace.h"

namespace beaconwatch::location {
namespace {

using testing::HasSubstr;

// Made up. Day 32.5 is noon on 1 February.
const std::string kTwoLines =
    "1 90001U 26001A   26032.50000000  .00000100  00000-0  12345-4 0  999@1\n"
    "2 90001  98.7000 120.5000 0012000  80.0000 280.2500 14.12500000    1@2\n";

// Each "@" and the character after it become the line's checksum.
std::string Summed(std::string text) {
  for (size_t at = text.find('@'); at != std::string::npos; at = text.find('@')) {
    int sum = 0;
    for (const char c : text.substr(at - 68, 68))
      sum += c == '-' ? 1 : std::isdigit(c) != 0 ? c - '0' : 0;
    text.replace(at, 2, std::to_string(sum % 10));
  }
  return text;
}

const std::vector<std::pair<std::string, std::string>> kKeywords = {
    {"OBJECT_NAME", "EXAMPLE 1"}, {"EPOCH", "2026-02-01T12:00:00.000000"},
    {"MEAN_MOTION", "14.125"},    {"ECCENTRICITY", ".0012"},
    {"INCLINATION", "98.7"},      {"RA_OF_ASC_NODE", "120.5"},
    {"ARG_OF_PERICENTER", "80"},  {"MEAN_ANOMALY", "280.25"},
    {"NORAD_CAT_ID", "90001"},    {"BSTAR", ".12345E-4"}};

// With each keyword for K and its value for V.
std::string EachKeyword(std::string_view form, std::string_view between = "") {
  std::string text;
  for (const auto& [keyword, value] : kKeywords) {
    text += text.empty() ? "" : between;
    text += absl::StrReplaceAll(std::string(form), {{"K", keyword}, {"V", value}});
  }
  return text;
}

std::string CauseFor(const std::string& text) {
  return std::string(ReadElements(text).status().message());
}

TEST(Elements, ReadTheSameInEveryForm) {
  const std::string lines = Summed(kTwoLines);
  for (const std::string& text :
       {"EXAMPLE 1   \n" + lines, "0 EXAMPLE 1\n" + lines,
        "\xEF\xBB\xBF" + absl::StrReplaceAll("EXAMPLE 1\n" + lines, {{"\n", "\r\n"}}),
        "CCSDS_OMM_VERS = 2.0\nCOMMENT made up\n" + EachKeyword("K = V\n"),
        "<?xml version=\"1.0\"?><ndm><omm><body>" + EachKeyword("<K>V</K>") + "</body></omm></ndm>",
        "[{" + EachKeyword(R"("K":"V")", ",") + "}]",
        EachKeyword("K", ",") + "\n" + EachKeyword("V", ",")}) {
    SCOPED_TRACE(text);
    const auto all = ReadElements(text);
    ASSERT_TRUE(all.ok()) << all.status();
    ASSERT_EQ(all->size(), 1U);
    const Elements& e = all->front();
    EXPECT_EQ(e.satellite, 90001);
    EXPECT_EQ(e.name, "EXAMPLE 1");
    EXPECT_EQ(e.epoch, absl::FromCivil(absl::CivilHour(2026, 2, 1, 12), absl::UTCTimeZone()));
    EXPECT_THAT(
        (std::array{e.revolutions_per_day, e.eccentricity, e.inclination_deg, e.ascending_node_deg,
                    e.perigee_argument_deg, e.mean_anomaly_deg, e.drag}),
        testing::Pointwise(testing::DoubleNear(1e-12),
                           {14.125, 0.0012, 98.7, 120.5, 80.0, 280.25, 1.2345e-5}));
  }
}

TEST(Elements, ALetterStandsForTheFirstTwoDigitsOfALongNumber) {
  EXPECT_EQ(
      ReadElements(Summed(absl::StrReplaceAll(kTwoLines, {{"90001", "J0001"}})))->front().satellite,
      180'001);  // A is 10, and there is no I.
}

TEST(Elements, DamageIsRefusedWithItsPlace) {
  const std::string lines = Summed(kTwoLines);
  EXPECT_EQ(CauseFor(lines + absl::StrReplaceAll(lines, {{"98.7", "98.8"}})),
            "line 4: the line's checksum is wrong");
  EXPECT_THAT(CauseFor(lines.substr(0, 120)), HasSubstr("line 2: the line is cut short"));
  EXPECT_THAT(CauseFor(lines + lines.substr(0, 70)), HasSubstr("line 3"));
  EXPECT_THAT(CauseFor(Summed(absl::StrReplaceAll(kTwoLines, {{"2 90001", "2 90002"}}))),
              HasSubstr("not of one satellite"));
  EXPECT_THAT(CauseFor("<html>Not found</html>"), HasSubstr("there are no"));
  const std::string message = EachKeyword("K = V\n");
  EXPECT_THAT(CauseFor(absl::StrReplaceAll(message, {{"98.7", "steep"}})),
              HasSubstr("INCLINATION"));
  EXPECT_THAT(CauseFor(absl::StrReplaceAll(message, {{".0012", "1.2"}})), HasSubstr("range"));
  EXPECT_THAT(CauseFor(message + "MEAN_ELEMENT_THEORY = DSST\n"), HasSubstr("must be SGP4"));
}

}  // namespace
}  // namespace beaconwatch::location
