#include "registry/text.h"

#include <fmt/core.h>
#include <unicode/normalizer2.h>
#include <unicode/translit.h>
#include <unicode/uchar.h>
#include <unicode/unistr.h>
#include <unicode/utf8.h>

#include <algorithm>
#include <memory>
#include <unordered_map>

#include "absl/strings/ascii.h"

namespace beaconwatch {
namespace {

// Negative for bytes that are not UTF-8.
UChar32 NextCharacter(std::string_view text, size_t& at) {
  UChar32 character = 0;
  U8_NEXT(text.data(), at, text.size(), character);
  return character;
}

std::string Composed(const std::string& text) {
  UErrorCode error = U_ZERO_ERROR;
  const icu::Normalizer2* nfc = icu::Normalizer2::getNFCInstance(error);
  std::string composed;
  return nfc->normalize(icu::UnicodeString::fromUTF8(text), error).toUTF8String(composed);
}

// Transliteration is slow and names use few characters, so each is worked out once.
const std::string& FoldedCharacter(UChar32 character) {
  thread_local std::unordered_map<UChar32, std::string> known;
  thread_local const std::unique_ptr<icu::Transliterator> kPlain = [] {
    UErrorCode error = U_ZERO_ERROR;
    return std::unique_ptr<icu::Transliterator>(icu::Transliterator::createInstance(
        "NFKD; [:Nonspacing Mark:] Remove; Latin-ASCII", UTRANS_FORWARD, error));
  }();
  if (known.size() > 20'000) known.clear();
  const auto [found, is_new] = known.try_emplace(character);
  if (!is_new) return found->second;
  icu::UnicodeString text(character);
  if (kPlain != nullptr) kPlain->transliterate(text);
  text.foldCase();
  icu::UnicodeString kept;
  for (int at = 0; at < text.length(); at = text.moveIndex32(at, 1)) {
    const UChar32 part = text.char32At(at);
    kept += u_isalnum(part) != 0 ? part : ' ';
  }
  return kept.toUTF8String(found->second);
}

}  // namespace

bool IsAscii(std::string_view bytes) {
  return std::all_of(bytes.begin(), bytes.end(),
                     [](char c) { return static_cast<uint8_t>(c) < 0x80; });
}

bool IsUtf8(std::string_view bytes) {
  for (size_t at = 0; at < bytes.size();) {
    if (NextCharacter(bytes, at) < 0) return false;
  }
  return true;
}

absl::StatusOr<std::string> TidyText(std::string_view text, size_t max_bytes) {
  std::string tidy;
  for (size_t at = 0; at < text.size();) {
    const size_t start = at;
    const UChar32 character = NextCharacter(text, at);
    if (character < 0) return absl::InvalidArgumentError("the text is not UTF-8");
    if (character >= ' ' && character < 0x7F) {
      tidy += static_cast<char>(character);
    } else if (character == '\r' || character == '\n') {
      if (character == '\n' || !text.substr(at).starts_with('\n')) tidy += '\n';
    } else if (u_isblank(character) != 0) {
      tidy += ' ';
    } else if (u_charType(character) == U_CONTROL_CHAR) {
      return absl::InvalidArgumentError(
          fmt::format("the text holds the control character U+{:04X}", character));
    } else if (character != 0xFEFF && character != 0x200B) {  // Invisible, and pasted unawares.
      tidy += text.substr(start, at - start);
    }
  }
  absl::StripAsciiWhitespace(&tidy);
  if (!IsAscii(tidy)) tidy = Composed(tidy);
  if (tidy.size() > max_bytes) {
    return absl::InvalidArgumentError(fmt::format("the text is longer than {} bytes", max_bytes));
  }
  return tidy;
}

std::vector<std::string> FoldedWords(std::string_view text) {
  std::vector<std::string> words;
  bool in_word = false;
  const auto add = [&](char byte) {
    if (byte != ' ' && !in_word) words.emplace_back();
    in_word = byte != ' ';
    if (in_word) words.back() += byte;
  };
  for (size_t at = 0; at < text.size();) {
    const UChar32 character = NextCharacter(text, at);
    if (character >= 0x80) {
      for (const char byte : FoldedCharacter(character)) add(byte);
    } else {
      add(character > 0 && absl::ascii_isalnum(character) ? absl::ascii_tolower(character) : ' ');
    }
  }
  return words;
}

std::string Folded(std::string_view text) {
  std::string joined;
  for (const std::string& word : FoldedWords(text)) joined += word;
  return joined;
}

std::string Printable(std::string_view bytes, size_t max_bytes) {
  std::string text;
  for (const char byte : bytes.substr(0, max_bytes)) {
    if (absl::ascii_isprint(byte)) {
      text += byte;
    } else {
      text += fmt::format("<{:02X}>", static_cast<uint8_t>(byte));
    }
  }
  return text;
}

bool IsDigits(std::string_view text) {
  return !text.empty() && std::all_of(text.begin(), text.end(), absl::ascii_isdigit);
}

}  // namespace beaconwatch
