// SHA-256, for tokens and fingerprints.
#pragma once

#include <openssl/evp.h>

#include <array>
#include <stdexcept>
#include <string>
#include <string_view>

#include "absl/strings/escaping.h"

namespace beaconwatch {

inline std::string Sha256(std::string_view bytes) {
  // Finding the algorithm takes longer than hashing a line.
  static const EVP_MD* const kAlgorithm = EVP_MD_fetch(nullptr, "SHA256", nullptr);
  std::array<unsigned char, 32> digest{};
  if (EVP_Digest(bytes.data(), bytes.size(), digest.data(), nullptr, kAlgorithm, nullptr) != 1)
    throw std::runtime_error("OpenSSL gives no SHA-256");
  return {digest.begin(), digest.end()};
}

// In lower case.
inline std::string Sha256Hex(std::string_view bytes) {
  return absl::BytesToHexString(Sha256(bytes));
}

}  // namespace beaconwatch
