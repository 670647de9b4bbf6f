// Validates, normalizes and case-folds text that people typed. Everything here is thread-safe.
#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "absl/status/statusor.h"

namespace beaconwatch {

bool IsAscii(std::string_view bytes);
bool IsUtf8(std::string_view bytes);

// The text as it is stored: composed (NFC), trimmed, with plain spaces and "\n" for line ends.
// Fails, saying why, if it is not UTF-8, has other control characters or is over `max_bytes`.
absl::StatusOr<std::string> TidyText(std::string_view text, size_t max_bytes);

// The runs of letters and digits, in lower case and without accents: "Søren-Müller" gives "soren"
// and "muller".
std::vector<std::string> FoldedWords(std::string_view text);
// The same, run together.
std::string Folded(std::string_view text);

// Any bytes as printable ASCII, with <XX> for the others, cut off after `max_bytes` of them.
std::string Printable(std::string_view bytes, size_t max_bytes);

// Whether it is not empty, and all decimal digits.
bool IsDigits(std::string_view text);

}  // namespace beaconwatch
