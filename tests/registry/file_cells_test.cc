#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include "registry/cell_normalization.h"
#include "registry/files/cell_lists.h"
#include "registry/files/number_format.h"

namespace beaconwatch::registry {
namespace {

using ::testing::ElementsAre;

TEST(NumberFormat, ShowsWhatASpreadsheetShows) {
  // Day 46461 is Monday 15 March 2027.
  for (const auto& [code, stored, shown] : std::vector<std::array<const char*, 3>>{
           {"00000000000", "7700900123", "07700900123"},
           {"00000\\ 000000", "1632960001", "01632 960001"},
           {"\"+44 \"0", "1632960001", "+44 1632960001"},
           {"[<=9999999]###\\-####;\\(###\\)\\ ###\\-####", "2025550100", "(202) 555-0100"},
           {"[<=9999999]###\\-####;\\(###\\)\\ ###\\-####", "5550100", "5550100"},
           {"000", "123456", "123456"},
           {"0.00", "2.1", "2.10"},
           {"0", "12.5", "12.5"},
           {"#,##0_);[Red](#,##0)", "235999123", "235999123"},
           {"0.00E+00", "235999123", "235999123"},
           {"General", "1E+20", "1.00E+20"},
           {"dd/mm/yyyy", "235999123", "235999123"},
           {"dd/mm/yyyy", "46461", "15/03/2027"},
           {"[$-409]dddd, mmmm d, yyyy;@", "46461", "Monday, March 15, 2027"},
           {"d.m.yy h:mm AM/PM", "46461.75", "15.3.27 6:00 PM"},
           {"mmm-yy", "46461", "Mar-27"}}) {
    EXPECT_EQ(NumberFormat(code).Show(stored, false).text, shown) << code;
  }
  EXPECT_EQ(NumberFormat("mmm-yy").Show("46461", false).date, "2027-03");
  EXPECT_EQ(NumberFormat("m/d/yy").Show("44999", true).date, "2027-03-15");
  EXPECT_EQ(NumberFormat("h:mm").Show("0.5", false).date, "");
}

TEST(SpreadsheetErrors, AreToldFromText) {
  for (const char* cell : {"#N/A", " #REF! ", "#NAME?", "#DIV/0!", "#BEZUG!", "#####", "Err:502"})
    EXPECT_TRUE(IsSpreadsheetError(cell)) << cell;
  for (const char* cell : {"#1", "#1!", "#4 Quay Street", "N/A", "#", "#SEALIFE", "Err: none"})
    EXPECT_FALSE(IsSpreadsheetError(cell)) << cell;
}

TEST(CellLists, PartTelephonesButNeverOneNumber) {
  for (const char* cell : {"01632 960001 / 07700 900123", "01632 960001/07700 900123",
                           "01632 960001, 07700 900123", "01632 960001 or 07700 900123"}) {
    EXPECT_THAT(SplitPhones(cell), ElementsAre("01632 960001", "07700 900123")) << cell;
  }
  for (const char* cell :
       {"030 / 23125000", "+49 30231/2500000", "01632 960001/2", "555-0100, ext. 4"})
    EXPECT_THAT(SplitPhones(cell), ElementsAre(cell));
}

TEST(CellLists, PartAContactsNameFromTheNumbers) {
  for (const char* cell : {"Bob O'Neil / +44 1632 960001 / (202) 555-0100",
                           "Bob O'Neil: +44 1632 960001, (202) 555-0100"}) {
    EXPECT_EQ(SplitContact(cell).name, "Bob O'Neil");
    EXPECT_THAT(SplitContact(cell).phones, ElementsAre("+44 1632 960001", "(202) 555-0100"));
  }
  EXPECT_EQ(SplitContact("Bob (07700 900124)").name, "Bob");
  EXPECT_THAT(SplitContact("Bob (07700 900124)").phones, ElementsAre("07700 900124"));
  const char* const two = "Bob 07700 900124, Di 07700 900126";
  EXPECT_EQ(SplitContact(two).name, two);
  EXPECT_THAT(SplitContact("Berth 12 office").phones, ElementsAre());
}

}  // namespace
}  // namespace beaconwatch::registry
