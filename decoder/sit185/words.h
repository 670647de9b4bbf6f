// A message as a list of words and numbers, so that its spacing and wrapping make no difference.
#pragma once

#include <initializer_list>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace beaconwatch::sit185 {

// The text as Message::text holds it.
std::string Escaped(std::string_view text);

class Words {
 public:
  static constexpr size_t kNone = std::string_view::npos;

  // A run of letters, or a number with any decimals. "53.9N" is two.
  struct Word {
    std::string_view text;
    bool is_number = false;
    bool dotted = false;      // Whether a full stop follows, as after a paragraph's number.
    bool after_mark = false;  // Whether a dash, a colon or an equals sign comes before it.
    bool per_cent = false;    // Whether that sign follows.
    bool starts_line = false;
  };

  explicit Words(std::string_view text);
  Words(const Words&) = delete;
  Words& operator=(const Words&) = delete;

  size_t size() const { return words_.size(); }
  // Past the end, an empty word.
  const Word& operator[](size_t at) const;

  // A phrase is words with single spaces between them.
  bool IsAt(size_t at, std::string_view phrase) const { return PastAt(at, phrase) != kNone; }
  bool IsAnyAt(size_t at, std::initializer_list<std::string_view> phrases) const;
  // The place just past the phrase if it begins at `at`, or else kNone.
  size_t PastAt(size_t at, std::string_view phrase) const;
  // Where the first of any of them begins, from `from` on, or kNone.
  size_t Find(std::initializer_list<std::string_view> phrases, size_t from = 0) const;
  // The place just past it.
  size_t Past(std::initializer_list<std::string_view> phrases, size_t from = 0) const;
  bool Has(std::initializer_list<std::string_view> phrases) const { return Find(phrases) != kNone; }
  // The first place from `at` on that has none of these.
  size_t Skip(size_t at, std::initializer_list<std::string_view> phrases) const;

  std::optional<double> NumberAt(size_t at) const;
  // Only a number of nine digits at most, without decimals.
  std::optional<int> IntegerAt(size_t at) const;

  // The text of the words from `from` up to `to`, with its punctuation and single spaces.
  std::string Between(size_t from, size_t to) const;
  // The next few runs of letters and digits together, as a Hex ID's groups are.
  std::vector<std::string_view> GroupsFrom(size_t at, size_t most) const;
  // All of it, in capitals and plain ASCII.
  const std::string& plain() const { return plain_; }

 private:
  size_t OffsetOf(size_t at) const;

  std::string plain_;
  std::vector<Word> words_;
};

}  // namespace beaconwatch::sit185
