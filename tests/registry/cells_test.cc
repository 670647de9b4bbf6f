#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include "registry/cell_normalization.h"
#include "registry/changes.h"
#include "registry/matching.h"
#include "registry/text.h"
#include "registry/validation.h"

namespace beaconwatch::registry {
namespace {

using ::testing::ElementsAre;
using ::testing::HasSubstr;
using ::testing::IsEmpty;

std::string Spelt(CellKind kind, const std::string& cell, const DateStyle& dates = {}) {
  const absl::StatusOr<std::string> clean = NormalizeCell(kind, cell, dates);
  return clean.ok() ? *clean : "refused: " + std::string(clean.status().message());
}

TEST(Cells, ReadsADateInEveryUsualSpelling) {
  // Day 46461 of Excel's count: 2027-01-01 is 46388, and 73 days follow.
  for (const char* text :
       {"2027-03-15", "2027/3/15", "20270315", "15/03/2027", "3/15/27", "15.03.2027", "15 Mar 2027",
        "15-MAR-27", "March 15th, 2027", "Mon, 15 March 2027", "2027-03-15T00:00:00Z",
        "3/15/2027 12:00:00 AM", "46461", "46461.5", "15Mar2027"}) {
    EXPECT_EQ(Spelt(CellKind::kDate, text), "2027-03-15") << text;
  }
  EXPECT_EQ(Spelt(CellKind::kDate, "44999", {.days_from_1904 = true}), "2027-03-15");
  for (const char* text : {"02/2028", "2028-02", "Feb 2028", "Feb-28", "02/28", "2/28"})
    EXPECT_EQ(Spelt(CellKind::kDate, text), "2028-02-29") << text;
}

TEST(Cells, GuessesNoDate) {
  for (const char* text : {"2027-02-29", "2027-13-01", "2027", "27-Mar", "Mar 27th", "27/03", "3/7",
                           "soon", "0/0/2027", "15/03/202", "1/2/3/4", "99999999999999999999"}) {
    EXPECT_THAT(Spelt(CellKind::kDate, text), HasSubstr("not a date")) << text;
  }
  EXPECT_THAT(Spelt(CellKind::kDate, "01/02/2027"), HasSubstr("day-first or month-first"));
  EXPECT_EQ(Spelt(CellKind::kDate, "01/02/2027", {.day_first = true}), "2027-02-01");
  EXPECT_EQ(Spelt(CellKind::kDate, "02/02/2027"), "2027-02-02");
}

TEST(Cells, TidiesAHexIdOrGivesTheLikelyFix) {
  EXPECT_EQ(Spelt(CellKind::kHexId, " 1d65e 7da60-ffbff "), "1D65E7DA60FFBFF");
  EXPECT_THAT(Spelt(CellKind::kHexId, "1D65E7DA6OFFBFF"),
              HasSubstr("Did you mean 1D65E7DA60FFBFF?"));
  EXPECT_THAT(Spelt(CellKind::kHexId, "1D65E7DA6064412"),
              HasSubstr("default form is 1D65E7DA60FFBFF"));
  EXPECT_THAT(Spelt(CellKind::kHexId, "1.23E+14"), HasSubstr("scientific notation"));
  EXPECT_THAT(Spelt(CellKind::kHexId, "1D65E7DA60FFBF"), HasSubstr("not 14"));
  EXPECT_EQ(Spelt(CellKind::kHexId, "999999999999E01"), "999999999999E01");
}

TEST(Cells, RestoresOnlyTheLeadingZerosThatAnMmsiCanHave) {
  EXPECT_EQ(Spelt(CellKind::kMmsi, "2320001"), "002320001");
  EXPECT_EQ(Spelt(CellKind::kMmsi, "235 999 123"), "235999123");
  EXPECT_EQ(Spelt(CellKind::kMmsi, "235999123.0"), "235999123");
  EXPECT_EQ(Spelt(CellKind::kMmsi, "2.35999123E+08"), "235999123");
  EXPECT_EQ(Spelt(CellKind::kMmsi, "N/A"), "");
  for (const char* text : {"99999123", "235999", "2359991234", "2.36E+08"})
    EXPECT_THAT(Spelt(CellKind::kMmsi, text), HasSubstr("refused")) << text;
  EXPECT_THAT(Spelt(CellKind::kSelfId, "235999123"), HasSubstr("974xxyyyy"));
}

TEST(Cells, ReadsQuantitiesWithoutMistakingTheSeparator) {
  EXPECT_EQ(Spelt(CellKind::kMetres, "12,5 m"), "12.5");
  EXPECT_THAT(Spelt(CellKind::kMetres, "40 ft"), HasSubstr("refused"));
  EXPECT_EQ(Spelt(CellKind::kCount, "1,200"), "1200");
  for (const char* text : {"1.5", "4-6", "-4", "four"})
    EXPECT_THAT(Spelt(CellKind::kCount, text), HasSubstr("refused")) << text;
}

TEST(Cells, KeepsTextAsTextButRefusesControlCharacters) {
  EXPECT_EQ(Spelt(CellKind::kText, "<b>'; DROP TABLE--\r\nx"), "<b>'; DROP TABLE--\nx");
  EXPECT_EQ(Spelt(CellKind::kText, "Exa\xCC\x88mple"), "Exämple");
  EXPECT_THAT(Spelt(CellKind::kText, "a\x1B[2J"), HasSubstr("U+001B"));
  EXPECT_THAT(Spelt(CellKind::kText, std::string(2001, 'a')), HasSubstr("2000 bytes"));
  EXPECT_THAT(FoldedWords("SØREN Müller-Straße, ÆRØ Пример"),
              ElementsAre("soren", "muller", "strasse", "aero", "пример"));
}

TEST(Columns, KnowTheUsualHeadings) {
  for (const char* heading : {"hex_id", "Hex ID", "UIN", "BEACON ID", " Hex-Id (15 digits)"})
    EXPECT_EQ(ColumnHeaded(heading)->name, "hex_id") << heading;
  EXPECT_EQ(ColumnHeaded("Owner's Name")->name, "owner_name");
  EXPECT_EQ(ColumnHeaded("Emergency contact 2 phone")->name, "contact_2_phone");
  EXPECT_EQ(ColumnHeaded("Emergency Contact")->name, "contact_1_name");
  EXPECT_EQ(ColumnHeaded("Length (m)")->name, "length_m");
  for (const char* heading : {"Length (ft)", "", "Expiry", "(x)"})
    EXPECT_EQ(ColumnHeaded(heading), nullptr) << heading;
  for (const Column& column : Columns())
    EXPECT_EQ(ColumnHeaded(column.name), &column) << column.name;
}

v1::Registration Record(const std::string& hex_id,
                        const std::vector<std::pair<std::string, std::string>>& fields) {
  v1::Registration record;
  record.set_hex_id(hex_id);
  for (const auto& [name, value] : fields)
    EXPECT_TRUE(SetCell(record, *ColumnHeaded(name), value).ok()) << name;
  EXPECT_TRUE(Validate(record).ok());
  return record;
}

TEST(Validation, WarnsWhereTheHexIdDisagreesWithTheRecord) {
  const std::string epirb = "1D65E7DA60FFBFF";
  EXPECT_THAT(
      Record(epirb,
             {{"mmsi", "235999123"}, {"beacon_type", "EPIRB"}, {"imo_number", "IMO 1234567"}})
          .warnings(),
      IsEmpty());
  EXPECT_THAT(Record(epirb, {{"mmsi", "232999123"}}).warnings(),
              ElementsAre(HasSubstr("codes MMSI 235999123")));
  EXPECT_THAT(Record(epirb, {{"mmsi", "227999123"}}).warnings(),
              ElementsAre(HasSubstr("MMSI"), HasSubstr("France")));
  EXPECT_THAT(Record(epirb, {{"beacon_type", "plb"}}).warnings(),
              ElementsAre(HasSubstr("type EPIRB")));
  EXPECT_THAT(Record(epirb, {{"imo_number", "1234568"}}).warnings(),
              ElementsAre(HasSubstr("check digit")));
  EXPECT_THAT(Record("9D77A980001138443E4E3A3", {{"self_id", "974019124"}}).warnings(),
              ElementsAre(HasSubstr("ending in 9123")));
  // Maritime user, country 235, call sign "  ZZ3A", beacon 0.
  EXPECT_THAT(Record("9D6A4931C50E0D1", {{"call_sign", "zz 3a"}}).warnings(), IsEmpty());
  EXPECT_THAT(Record("9D6A4931C50E0D1", {{"call_sign", "ZZ3B"}}).warnings(),
              ElementsAre(HasSubstr("call sign ZZ3A")));
}

TEST(Validation, NamesEveryFieldThatCannotBeRight) {
  v1::Registration record;
  record.set_mmsi("12");
  record.set_battery_expiry("never");
  record.set_length_m(std::nan(""));
  record.set_status(static_cast<v1::Registration::Status>(99));
  const std::string message(Validate(record).message());
  for (const char* name : {"hex_id", "mmsi", "battery_expiry", "length_m", "status"})
    EXPECT_THAT(message, HasSubstr(name));
}

TEST(Changes, ATransferKeepsTheBeaconAndDropsTheOldOwner) {
  v1::Registration record = Record("1D65E7DA60FFBFF", {{"maker", "Example"},
                                                       {"status", "sold"},
                                                       {"owner_phone", "1"},
                                                       {"contact_1_name", "A"},
                                                       {"vessel_name", "OLD"}});
  ASSERT_TRUE(Transfer(record, Record("1D65E7DA60FFBFF", {{"owner_name", "Buyer"}})).ok());
  EXPECT_THAT(Differences(record, Record("1D65E7DA60FFBFF",
                                         {{"maker", "Example"}, {"owner_name", "Buyer"}})),
              IsEmpty());
  EXPECT_FALSE(Transfer(record, {}).ok());
}

TEST(Matching, TypingSlipsAreOneDigitOrOneSwap) {
  const std::vector<std::string> slips = TyposOf("1D65E7DA60FFBFF");
  EXPECT_EQ(std::set(slips.begin(), slips.end()).size(),
            15 * 15 + 12U);  // Two of the 14 pairs are FF.
}

}  // namespace
}  // namespace beaconwatch::registry
