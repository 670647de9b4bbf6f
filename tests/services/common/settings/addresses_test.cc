#include "services/common/settings/addresses.h"

#include <gmock/gmock.h>
#include <gtest/gtest.h>

namespace beaconwatch {
namespace {

TEST(AllowList, GoesByPrefixInEitherFamily) {
  const AllowList list = AllowList::Parse("192.0.2.64/26, 198.51.100.7,2001:db8:8000::/33").value();
  for (const char* ip :
       {"192.0.2.64", "192.0.2.127", "::ffff:192.0.2.100", "198.51.100.7", "2001:db8:ffff::1"})
    EXPECT_TRUE(list.Allows(ip)) << ip;
  for (const char* ip : {"192.0.2.63", "192.0.2.128", "198.51.100.6", "2001:db8:7fff::1",
                         "127.0.0.1", "::c000:240", ""})
    EXPECT_FALSE(list.Allows(ip)) << ip;
  EXPECT_TRUE(AllowList::Parse("0.0.0.0/0")->Allows("203.0.113.9"));
  EXPECT_FALSE(AllowList::Parse("0.0.0.0/0")->Allows("2001:db8::1"));
  for (const char* bad : {"192.0.2.0/33", "192.0.2", "host.example", "192.0.2.0/", "::/-1"})
    EXPECT_FALSE(AllowList::Parse(bad).ok()) << bad;
}

TEST(Addresses, OnlyLoopbackIsLoopback) {
  for (const char* address : {"127.0.0.1:1", "127.9.9.9:1", "[::1]:1", "localhost:1"})
    EXPECT_TRUE(IsLoopback(address)) << address;
  for (const char* address : {"0.0.0.0:1", "[::]:1", ":1", "127.0.0.1.example:1", "192.0.2.1:1"})
    EXPECT_FALSE(IsLoopback(address)) << address;
  EXPECT_EQ(DialledAs("[::]:4060"), "127.0.0.1:4060");
}

}  // namespace
}  // namespace beaconwatch
