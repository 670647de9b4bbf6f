#include "services/common/settings/addresses.h"

#include <arpa/inet.h>

#include <algorithm>
#include <optional>

#include "absl/strings/ascii.h"
#include "absl/strings/numbers.h"
#include "absl/strings/str_split.h"

namespace beaconwatch {
namespace {

std::optional<std::array<uint8_t, 16>> BytesOfIp(std::string ip) {
  ip.resize(std::min(ip.size(), ip.find('%')));  // A link-local address names its interface.
  if (ip.find(':') == std::string::npos) ip.insert(0, "::ffff:");
  std::array<uint8_t, 16> bytes{};
  if (inet_pton(AF_INET6, ip.c_str(), bytes.data()) != 1) return std::nullopt;
  return bytes;
}

std::vector<std::string> ItemsIn(const std::string& list) {
  std::vector<std::string> items = absl::StrSplit(list, ',', absl::SkipWhitespace());
  for (std::string& item : items) absl::StripAsciiWhitespace(&item);
  return items;
}

}  // namespace

absl::StatusOr<HostAndPort> SplitAddress(const std::string& address) {
  const size_t colon = address.rfind(':');
  int port = 0;
  if (colon == std::string::npos || !absl::SimpleAtoi(address.substr(colon + 1), &port) ||
      port < 1 || port > 65'535) {
    return absl::InvalidArgumentError("is not HOST:PORT");
  }
  std::string host = address.substr(0, colon);
  std::erase_if(host, [](char c) { return c == '[' || c == ']'; });
  return HostAndPort{host, std::to_string(port)};
}

bool IsLoopback(const std::string& address) {
  const std::string host = SplitAddress(address).value_or(HostAndPort()).host;
  return host == "localhost" || AllowList::Parse("")->Allows(host);
}

std::string DialledAs(const std::string& address) {
  const HostAndPort parts = SplitAddress(address).value_or(HostAndPort{address, ""});
  const bool wildcard = parts.host.empty() || parts.host == "0.0.0.0" || parts.host == "::";
  return wildcard ? "127.0.0.1:" + parts.port : address;
}

absl::StatusOr<AllowList> AllowList::Parse(const std::string& text) {
  std::vector<std::string> items = ItemsIn(text);
  if (items.empty()) items = {"127.0.0.0/8", "::1"};
  AllowList list;
  for (const std::string& item : items) {
    const size_t slash = item.find('/');
    const auto bytes = BytesOfIp(item.substr(0, slash));
    const int width = item.find(':') == std::string::npos ? 32 : 128;
    int bits = width;
    if (!bytes ||
        (slash != std::string::npos && !absl::SimpleAtoi(item.substr(slash + 1), &bits)) ||
        bits < 0 || bits > width) {
      return absl::InvalidArgumentError(
          "is not a list of IP addresses and networks, such as 192.0.2.7,198.51.100.0/24");
    }
    list.networks_.push_back({*bytes, bits + 128 - width});
  }
  return list;
}

bool AllowList::Allows(const std::string& ip) const {
  const auto bytes = BytesOfIp(ip);
  return bytes && std::any_of(networks_.begin(), networks_.end(), [&](const Network& network) {
           for (int at = 0; 8 * at < network.bits; ++at) {
             const int ignored = std::max(0, 8 * (at + 1) - network.bits);
             if (((*bytes)[at] ^ network.bytes[at]) >> ignored != 0) return false;
           }
           return true;
         });
}

absl::StatusOr<std::vector<Feed>> ParseFeeds(const std::string& text) {
  std::vector<Feed> feeds;
  for (const std::string& item : ItemsIn(text)) {
    const size_t equals = item.find('=');
    Feed feed = {item.substr(0, equals), item.substr(equals + 1)};
    absl::StripAsciiWhitespace(&feed.receiver);
    absl::StripAsciiWhitespace(&feed.address);
    if (feed.receiver.empty() || feed.address.find('/') != std::string::npos ||
        !SplitAddress(feed.address).ok()) {
      return absl::InvalidArgumentError("is not a list of NAME=HOST:PORT, separated by commas");
    }
    feeds.push_back(std::move(feed));
  }
  return feeds;
}

absl::StatusOr<std::string> OriginOfTiles(const std::string& url) {
  if (url.empty()) return "";
  const size_t host = url.starts_with("https://") ? 8 : url.starts_with("http://") ? 7 : 0;
  // The origin goes into a content security policy, where any other character could mean more.
  const size_t path = url.find_first_not_of("abcdefghijklmnopqrstuvwxyz0123456789.-:", host);
  const auto has = [&](const char* part) { return url.find(part) != std::string::npos; };
  if (host > 0 && has("{z}") && has("{x}") && (has("{y}") || has("{-y}")) && path > host &&
      url[path] == '/')
    return url.substr(0, path);
  return absl::InvalidArgumentError("is not like https://tiles.example/{z}/{x}/{y}.png");
}

}  // namespace beaconwatch
