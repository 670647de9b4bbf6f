// Sorts identities into families, such that no incident can take in two families' observations.
// Each family can then be correlated by itself.
#pragma once

#include <string>
#include <vector>

#include "absl/container/flat_hash_map.h"
#include "beaconwatch/v1/message.pb.h"
#include "registry/records.h"

namespace beaconwatch::cli {

class Families {
 public:
  using Member = uint32_t;

  // What a message says of its sender. Either part may be empty.
  struct Identity {
    std::string hex_id;
    std::string number;  // Its self-ID, or else the MMSI of a vessel that sent a text.

    static Identity Of(const v1::DecodedMessage& message);
  };

  Member Add(const Identity& identity);
  // Joins the beacons and devices that a registration or a coding may link. Call it last.
  void LinkByRegistration(registry::Records& registrations);
  void JoinAll();
  // The same for all of a family.
  Member HeadOf(Member member);

 private:
  Member MemberFor(const std::string& key);
  void Join(Member a, Member b);

  absl::flat_hash_map<std::string, Member> by_key_;  // A Hex ID, a number or four digits.
  std::vector<Member> parents_;
};

}  // namespace beaconwatch::cli
