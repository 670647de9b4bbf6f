// Moves fields between bits and values, in either direction.
//
// A message layout is written once, as a function that names each field with its bit range. Given
// a reading codec it decodes, and given a writing one it encodes. Where a value needs converting,
// a layout converts to the raw number, passes that through the codec, and converts back.
#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <variant>
#include <vector>

#include "absl/status/status.h"
#include "decoder/bits.h"

namespace beaconwatch {

// One field as it was read, for showing to people.
struct Field {
  int first_bit = 0;
  int last_bit = 0;
  std::string name;
  std::string bits;  // "0" and "1".
  std::string meaning;
};
using Fields = std::vector<Field>;

// Why a message's coding is irregular.
struct Breach {
  const char* rule = nullptr;  // The first that it breaks, if any. It lives as long as the program.
  bool checked = true;         // Whether BCH vouches for the bits, so that noise is not the cause.
};

// A character code: the character for each value, '\0' where there is none.
using Alphabet = std::string_view;

// Borrows the bits and the field list that it is given. Not thread-safe.
class FieldCodec {
 public:
  enum class Pad { kOnRight, kOnLeft };

  // Each field read is appended to `fields`, unless that is null.
  static FieldCodec Reading(std::span<const uint64_t> words, Fields* fields) {
    return {words, {}, fields};
  }
  static FieldCodec Writing(std::span<uint64_t> words) { return {words, words, nullptr}; }

  bool writing() const { return !out_.empty(); }

  // An unsigned number, a bool or an enum.
  template <typename T>
  void Number(int first, int last, const char* name, T& value) {
    value = static_cast<T>(Move(first, last, name, static_cast<uint64_t>(value)));
  }

  // A two's complement number.
  void Signed(int first, int last, const char* name, int& value);

  // A number with one code that means "not available".
  void Optional(int first, int last, const char* name, std::optional<int>& value, int absent) {
    int raw = value.value_or(absent);
    Number(first, last, name, raw);
    value = raw == absent ? std::nullopt : std::optional(raw);
    if (!value) Explain([] { return "not available"; });
  }

  // A number whose values have names.
  template <typename T>
  void Choice(int first, int last, const char* name, T& value,
              std::span<const std::string_view> labels) {
    Number(first, last, name, value);
    Explain([&] {
      const auto index = static_cast<size_t>(value);
      return index < labels.size() ? labels[index] : "spare";
    });
  }

  void Flag(int bit, const char* name, bool& value) {
    Number(bit, bit, name, value);
    Explain([&] { return value ? "yes" : "no"; });
  }

  // Bits that the standard fixes. Returns whether they are right.
  bool Fixed(int first, int last, const char* name, uint64_t expected) {
    const bool right = Move(first, last, name, expected) == expected;
    Explain([&] { return right ? "as required" : "not as required"; });
    return right;
  }

  // Fixed bits whose being wrong is a breach, and casts no doubt on the fields around them.
  void Spare(int first, int last, uint64_t expected = 0) {
    Require(Fixed(first, last, "spare", expected), "spare bits are not as the standard sets them");
  }

  // Text, padded when written and trimmed of spaces when read. A code outside the alphabet reads
  // as '?' and breaks a rule.
  void Text(int first, int last, const char* name, std::string& text, Alphabet alphabet,
            Pad pad = Pad::kOnRight);

  // The bits as they stand, without listing them.
  uint64_t Peek(int first, int last) const { return GetBits(in_, first, last); }

  // Lists bits that are not a value of their own. Changes nothing.
  void Show(int first, int last, const char* name) {
    if (fields_ != nullptr) Record(first, last, name);
  }

  // Gives the last field the meaning that `describe` returns. Only called if fields are listed.
  template <typename Describe>
  void Explain(Describe describe) {
    if (fields_ != nullptr) SetMeaning(describe);
  }

  // The alternative that a layout calls for: made when reading, required when writing.
  template <typename T, typename... All>
  T& Select(std::variant<All...>& variant) {
    if (T* present = std::get_if<T>(&variant)) return *present;
    Require(!writing(), "the kind of value does not suit the protocol");
    return variant.template emplace<T>();
  }

  // States a rule of the standard, and returns `holds`. The first broken one is kept.
  bool Require(bool holds, const char* broken) {
    if (!holds) Break(broken);
    return holds;
  }

  // A rule that only a reader applies, so that a miscoded beacon can still be simulated. `broken`
  // must be a literal.
  void Expect(bool holds, const char* broken) {
    if (!holds && !writing()) Break(broken);
  }

  // The first rule that a reader found broken, or null.
  const char* breach() const { return breach_; }

  // Whether every rule held. A reader reports irregular coding otherwise; a writer, `status()`.
  bool regular() const { return broken_rule_.empty(); }
  absl::Status status() const;

 private:
  FieldCodec(std::span<const uint64_t> in, std::span<uint64_t> out, Fields* fields)
      : in_(in), out_(out), fields_(fields) {}

  uint64_t Move(int first, int last, const char* name, uint64_t value) {
    if (writing()) {
      Write(first, last, name, value);
      return value;
    }
    Show(first, last, name);
    return GetBits(in_, first, last);
  }
  // Kept out of line, as decoding in bulk never comes here.
  template <typename Describe>
  [[gnu::noinline, gnu::cold]] void SetMeaning(const Describe& describe) {
    fields_->back().meaning = describe();
  }
  [[gnu::noinline, gnu::cold]] void Break(const char* rule);
  void Write(int first, int last, const char* name, uint64_t value);
  void Record(int first, int last, const char* name);

  std::span<const uint64_t> in_;
  std::span<uint64_t> out_;
  Fields* fields_;
  std::string broken_rule_;
  const char* breach_ = nullptr;
};

}  // namespace beaconwatch
