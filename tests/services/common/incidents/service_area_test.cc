#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include "services/common/incidents/service_area.h"

namespace beaconwatch {
namespace {

TEST(ServiceArea, PassesOverAFeatureThatIsNowhereButNeedsOneThatIsSomewhere) {
  const std::string nowhere = R"({"type":"Feature","properties":null,"geometry":null})";
  const ServiceArea area =
      ServiceArea::FromGeoJson(R"({"type":"FeatureCollection","features":[)" + nowhere +
                               R"(,{"type":"Feature","geometry":{"type":"Polygon",
                                    "coordinates":[[[0,0],[9,0],[9,9],[0,9],[0,0]]]}}]})")
          .value();
  EXPECT_TRUE(area.Contains({1, 1}));
  EXPECT_FALSE(area.Contains({10, 1}));
  EXPECT_THAT(std::string(ServiceArea::FromGeoJson(nowhere).status().message()),
              testing::HasSubstr("it has no polygon"));
}

}  // namespace
}  // namespace beaconwatch
