#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include "absl/strings/str_join.h"
#include "absl/strings/str_split.h"
#include "registry/files/column_assignment.h"

namespace beaconwatch::registry {
namespace {

// The fields of a row of headings: "-" for one that is left out, and "?" for one that is ambiguous.
std::string FieldsOf(const std::string& headings, const std::string& rules = "",
                     const std::string& above = "") {
  std::vector<std::string> names;
  for (const FileColumn& column :
       AssignColumns(absl::StrSplit(headings, ','), absl::StrSplit(above, ','),
                     Mapping::Parse(rules).value())) {
    names.push_back(column.field != nullptr ? column.field->name : column.ambiguous ? "?" : "-");
  }
  return absl::StrJoin(names, ",");
}

TEST(Headings, AreUnderstoodByTheirWords) {
  const std::map<std::string, std::string> wordings = {
      {"hex_id",
       "15-Hex Beacon ID,EPIRB Hex ID,Beacon ID (Unique Identification Number),HEXID,UIN,hexId,"
       "New Hex ID,Hex code of the beacon,23 Hex ID,Beacon code,Hexadecimal identity"},
      {"self_id", "AIS self-ID,AIS number,Beacon MMSI,AIS identity"},
      {"mmsi", "MMSI #,MMSI numbers,Ship's MMSI,MMSI (9 digits),VESSELMMSI"},
      {"use_2_mmsi", "MMSI 2,Vessel 2 MMSI,Second MMSI,Use 2 MMSI"},
      {"vessel_name", "Name of ship,Name (vessel),Boat,Vessel names"},
      {"call_sign", "Radio Call Sign,IRCS,Vessel call signs"},
      {"owner_name", "Registered owner,Vessel owner,Owner's full name,Name (owner),OWNERSNAME"},
      {"owner_phone", "Tel. No.,Mobile Phone,Phone (work),Owner contact number,Primary phone"},
      {"owner_other_phones", "Owner alternative telephone number,Phone 2,Secondary phone"},
      {"owner_email", "E-mail,Owner email address"},
      {"contact_1_name", "Name (emergency contact),Name of Primary 24-Hour Emergency Contact"},
      {"contact_1_phone", "Phone (emergency contact),Primary Contact Phone,Next of kin tel"},
      {"contact_2_name", "Emergency contact name (2),Name of Alternate 24-Hour Emergency Contact"},
      {"contact_2_phone", "2nd emergency contact mobile,Contact2Phone,Alternate contact phone"},
      {"contact_3", "Emergency contact (3),Next of kin no. 3"},
      {"battery_expiry", "Battery Expiration Date,Expiry of battery (mm/yy),Battery replace by"},
      {"registration_expiry", "Reg. expiry,Valid until,Renewal date"},
      {"serial_number", "Serial No. (S/N),Beacon serial number"},
      {"length_ft", "Length Overall (ft),LOA feet"},
      {"length_m", "LOA (m),LOAM,Vessel length"},
      {"aircraft_address", "Aircraft 24-bit hex address,Mode S,24 bit address,ICAO hex code"},
      {"aircraft_marking", "Aircraft tail mark,Tail number,Aircraft registration"},
      {"?", "Phone (doctor),Length (fathoms),Name (agent),Model (aircraft),Contact number"},
      {"-",
       "ID,Hex ID (old),Previous owner,Former ship name,Vessel phone,Fax,Hotel,Vessel number,City,"
       "Emergency contact email,Owner 2,Aircraft model,Last modified date,Registration date,"
       "Registration number,Contact 5 phone,Number of radios,Engine serial number"},
  };
  for (const auto& [field, headings] : wordings) {
    for (const absl::string_view heading : absl::StrSplit(headings, ','))
      EXPECT_EQ(FieldsOf(std::string(heading)), field) << heading;
  }
}

TEST(Headings, ANameIsTheOwnersOnlyWhereNothingElseCouldHaveIt) {
  EXPECT_EQ(FieldsOf("Name,Phone"), "owner_name,owner_phone");
  EXPECT_EQ(FieldsOf("Name,Vessel,MMSI"), "owner_name,vessel_name,mmsi");
  EXPECT_EQ(FieldsOf("Name,Call Sign"), "?,call_sign");
  EXPECT_EQ(FieldsOf("Name,Gross tonnage"), "?,-");
  EXPECT_EQ(FieldsOf("Name,MMSI,Owner"), "vessel_name,mmsi,owner_name");
  EXPECT_EQ(FieldsOf("Owner,Vessel,Name"), "owner_name,vessel_name,?");
  EXPECT_EQ(FieldsOf("Name,Surname,MMSI"), "owner_first_name,owner_last_name,mmsi");
  EXPECT_EQ(FieldsOf("Name,Relationship"), "?,contact_1_relationship");
  EXPECT_EQ(FieldsOf("Name,MMSI", "column name = vessel_name"), "vessel_name,mmsi");
}

TEST(Headings, ATelephoneIsNotGivenToSomeoneWhoMayNotHaveIt) {
  EXPECT_EQ(FieldsOf("Owner,Next of kin,Phone"), "owner_name,contact_1,?");
  EXPECT_EQ(FieldsOf("Next of kin,Owner,Phone"), "contact_1,owner_name,owner_phone");
  EXPECT_EQ(FieldsOf("Owner,Contact phone"), "owner_name,?");
  EXPECT_EQ(FieldsOf("Contact,Contact phone"), "contact_1_name,contact_1_phone");
  EXPECT_EQ(FieldsOf("Contact name,Contact phone 1,Contact phone 2"),
            "contact_1_name,contact_1_phone,?");
  EXPECT_EQ(FieldsOf("Contact name (2),Contact alternative telephone number (2)"),
            "contact_2_name,contact_2_other_phones");
  EXPECT_EQ(FieldsOf("Phone,Mobile,Phone"), "owner_phone,owner_phone,?");
  EXPECT_EQ(FieldsOf("Name,Phone,Name,Phone,Email", "", "Owner,,Emergency contact,,"),
            "owner_name,owner_phone,contact_1_name,contact_1_phone,-");
}

TEST(Headings, AGroupSaysWhoseAColumnIsButATitleDoesNot) {
  EXPECT_EQ(FieldsOf("Name,Type,Name,MMSI", "", "Vessel,,Vessel 2,"),
            "vessel_name,vessel_type,use_2_vessel_name,use_2_mmsi");
  EXPECT_EQ(FieldsOf("UIN,Name,Vessel", "", ",Owner,"), "hex_id,owner_name,vessel_name");
  EXPECT_EQ(FieldsOf("UIN,MMSI,Phone", "", "EPIRBs,,"), "hex_id,mmsi,owner_phone");
}

TEST(Headings, OneColumnHoldsTheHexId) {
  EXPECT_EQ(FieldsOf("Hex ID (old),New Hex ID"), "-,hex_id");
  EXPECT_EQ(FieldsOf("EPIRB ID code,EPIRB Hex ID code"), "-,hex_id");
  EXPECT_EQ(FieldsOf("Hex ID,New Hex ID"), "hex_id,?");
  EXPECT_EQ(FieldsOf("Hex ID,New Hex ID", "column #1 = ignore"), "-,hex_id");
}

TEST(Headings, APlaceIsPartOfTheAddressOnlyBesideIt) {
  EXPECT_EQ(FieldsOf("Address line 1,Address line 2,City,ZIP,MMSI,Country"),
            "owner_address,owner_address,owner_address,owner_address,mmsi,-");
}

TEST(Mapping, RefusesARuleThatItCannotFollow) {
  for (const char* rule : {"Name = owner_name", "column Name", "column Name = shoe",
                           "column = mmsi", "value status GONE = lost", "value shoe 9 = 10"}) {
    EXPECT_THAT(std::string(Mapping::Parse(rule).status().message()), testing::HasSubstr(rule));
  }
  const Mapping mapping =
      Mapping::Parse("\xEF\xBB\xBF# Note\r\nvalue status On hold = sold\r\nvalue mmsi TBC =")
          .value();
  EXPECT_EQ(mapping.ValueFor("status", " ON HOLD"), "sold");
  EXPECT_EQ(mapping.ValueFor("mmsi", "tbc"), "");
  EXPECT_EQ(mapping.ValueFor("model", "tbc"), std::nullopt);
}

}  // namespace
}  // namespace beaconwatch::registry
