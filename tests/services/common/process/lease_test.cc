#include "services/common/process/lease.h"

#include <gtest/gtest.h>

namespace beaconwatch {
namespace {

TEST(LeaseTest, IsHeldOnlyFromARenewalToItsEnd) {
  Lease lease;
  EXPECT_FALSE(lease.held());
  lease.Renew(absl::Hours(1));
  EXPECT_TRUE(lease.held());
  lease.Renew(absl::ZeroDuration());
  EXPECT_FALSE(lease.held());
  lease.Renew(absl::Hours(1));
  lease.End();
  EXPECT_FALSE(lease.held());
}

}  // namespace
}  // namespace beaconwatch
