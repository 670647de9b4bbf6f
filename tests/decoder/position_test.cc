#include "decoder/position.h"

#include <gtest/gtest.h>

#include <cmath>

#include "decoder/country.h"

namespace beaconwatch {
namespace {

// A degree of the equator is 6378137 m times pi / 180; a quarter meridian is 10001965.7 m.
TEST(Position, MeasuresOnWgs84AcrossTheAntimeridianAndThePole) {
  EXPECT_NEAR(DistanceM({0, 179.5}, {0, -179.5}), 111'319.49, 0.01);
  EXPECT_NEAR(DistanceM({0, 0}, {90, 0}), 10'001'965.7, 0.1);
  EXPECT_NEAR(DistanceM({90, 10}, {90, -120}), 0, 1e-6);
  EXPECT_TRUE(IsWithin({0, 179.999}, {0, -179.999}, 223));
  EXPECT_FALSE(IsWithin({0, 179.999}, {0, -179.999}, 222));
  EXPECT_NEAR(LegBetween({0, -179.5}, {0, 179.5}).bearing_deg, 270, 1e-9);
  EXPECT_NEAR(Travel({0, 179.5}, 90, 111'319.49).longitude_deg, -179.5, 1e-6);
}

TEST(Position, CarriesRoundingIntoTheDegreesWhenFormatted) {
  EXPECT_EQ(FormatDegreesMinutes({50.123333, -4.567778}), "50°07.400'N 004°34.067'W");
  EXPECT_EQ(FormatDegreesMinutes({-9.9999999, 179.9999999}), "10°00.000'S 180°00.000'E");
  EXPECT_EQ(FormatDegreesMinutes({-1e-9, 0}), "00°00.000'N 000°00.000'E");
}

TEST(Position, RefusesWhatIsNotOnEarth) {
  EXPECT_TRUE(IsOnEarth({-90, 180}));
  EXPECT_FALSE(IsOnEarth({91, 0}));
  EXPECT_FALSE(IsOnEarth({0, std::nan("")}));
}

TEST(Country, NamesAllocatedCodesOnly) {
  EXPECT_EQ(CountryName(235), "United Kingdom");
  EXPECT_EQ(CountryName(306), "Bonaire, Sint Eustatius and Saba / Curaçao / Sint Maarten");
  for (const int code : {-1, 0, 217, 999, 1023}) EXPECT_EQ(CountryName(code), "") << code;
}

}  // namespace
}  // namespace beaconwatch
