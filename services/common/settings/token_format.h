// The format of a token's secret: a prefix, and random bytes in hex.
#pragma once

#include <string_view>

namespace beaconwatch::tokens {

// The prefix lets a secret be recognised if it turns up where it should not be.
inline constexpr std::string_view kSecretPrefix = "bw_";
inline constexpr size_t kSecretBytes = 32;

inline bool HasFormOfSecret(std::string_view text) {
  return text.starts_with(kSecretPrefix) &&
         text.size() == kSecretPrefix.size() + 2 * kSecretBytes &&
         text.find_first_not_of("0123456789abcdef", kSecretPrefix.size()) == std::string::npos;
}

}  // namespace beaconwatch::tokens
