// Parses the network addresses, allow-lists and feeds in the settings.
#pragma once

#include <array>
#include <cstdint>
#include <string>
#include <vector>

#include "absl/status/statusor.h"

namespace beaconwatch {

struct HostAndPort {
  std::string host;  // Without the brackets around an IPv6 address.
  std::string port;
};
absl::StatusOr<HostAndPort> SplitAddress(const std::string& address);

// Whether HOST:PORT is surely on this machine alone. No name but "localhost" is.
bool IsLoopback(const std::string& address);

// Where this machine reaches what listens on HOST:PORT, which may be a wildcard.
std::string DialledAs(const std::string& address);

// IP addresses and networks. Thread-safe.
class AllowList {
 public:
  // "192.0.2.0/24, 2001:db8::1". The empty list allows loopback.
  static absl::StatusOr<AllowList> Parse(const std::string& text);

  bool Allows(const std::string& ip) const;

 private:
  struct Network {
    std::array<uint8_t, 16> bytes;  // IPv4 is mapped into IPv6.
    int bits;
  };
  std::vector<Network> networks_;
};

struct Feed {
  std::string receiver;
  std::string address;
};
// "north=192.0.2.7:5631, 192.0.2.8:5631". One without a name goes by its address.
absl::StatusOr<std::vector<Feed>> ParseFeeds(const std::string& text);

// "https://tiles.example" of "https://tiles.example/{z}/{x}/{y}.png", and nothing of nothing.
absl::StatusOr<std::string> OriginOfTiles(const std::string& url);

}  // namespace beaconwatch
