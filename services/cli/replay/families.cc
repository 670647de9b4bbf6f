#include "services/cli/replay/families.h"

#include <fmt/core.h>

#include <algorithm>

#include "decoder/hex_id.h"
#include "registry/cell_normalization.h"
#include "services/common/api/messages.h"
#include "services/correlator/engine/grouping/grouping.h"

namespace beaconwatch::cli {

Families::Identity Families::Identity::Of(const v1::DecodedMessage& message) {
  if (message.kind() != v1::KIND_AIS) return {message.hex_id()};
  if (message.hex_id().empty())
    return {"", message.self_id().empty() ? message.mmsi() : message.self_id()};
  return {registry::ParseRecordId(message.hex_id()).value().ToString(), message.self_id()};
}

Families::Member Families::MemberFor(const std::string& key) {
  const auto [found, is_new] = by_key_.try_emplace(key, parents_.size());
  if (is_new) parents_.push_back(found->second);
  return found->second;
}

Families::Member Families::HeadOf(Member member) {
  while (parents_[member] != member) member = parents_[member] = parents_[parents_[member]];
  return member;
}

void Families::Join(Member a, Member b) {
  const Member first = HeadOf(a);
  const Member second = HeadOf(b);
  parents_[std::max(first, second)] = std::min(first, second);
}

Families::Member Families::Add(const Identity& identity) {
  const auto& [hex_id, number] = identity;
  if (hex_id.empty()) return MemberFor(number);
  const size_t known = parents_.size();
  const Member beacon = MemberFor(hex_id.substr(0, HexId::kShortDigits));
  if (!number.empty()) Join(beacon, MemberFor(number));
  if (hex_id.size() == HexId::kShortDigits) return beacon;
  // The short form may have been heard first, on AIS.
  Join(beacon, MemberFor(hex_id));
  if (const int digits = parents_.size() > known ? engine::SelfIdDigitsIn(hex_id) : -1; digits >= 0)
    Join(beacon, MemberFor(fmt::format("{:04}", digits)));
  return beacon;
}

void Families::LinkByRegistration(registry::Records& registrations) {
  for (const auto& [key, member] : by_key_) {
    const auto join = [&, &member = member](const std::string& other) {
      if (const auto found = by_key_.find(other); found != by_key_.end())
        Join(member, found->second);
    };
    if (key.size() == 9 && key.starts_with("974")) join(key.substr(5));
    if (key.size() != HexId::kShortDigits) continue;
    for (const v1::Registration& registration : registrations.WithShortIds({key})) {
      if (!registration.self_id().empty()) join(registration.self_id());
    }
  }
}

void Families::JoinAll() { std::fill(parents_.begin(), parents_.end(), 0); }

}  // namespace beaconwatch::cli
