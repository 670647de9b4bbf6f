// Random text, for secrets and identifiers.
#pragma once

#include <openssl/rand.h>

#include <stdexcept>
#include <string>

#include "absl/strings/escaping.h"

namespace beaconwatch {

// Two lower-case digits for each byte.
inline std::string RandomHex(int bytes) {
  std::string random(bytes, '\0');
  if (RAND_bytes(reinterpret_cast<unsigned char*>(random.data()), bytes) != 1)
    throw std::runtime_error("OpenSSL gives no random numbers");
  return absl::BytesToHexString(random);
}

}  // namespace beaconwatch
