// Shows a workbook's number as its format does (ECMA-376 part 1, 18.8.30 and 18.8.31).
#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace beaconwatch::registry {

struct ShownNumber {
  std::string text;
  std::string date;  // For a date: YYYY-MM-DD, or YYYY-MM if the format shows no day.
};

class NumberFormat {
 public:
  // An empty code is the general format.
  explicit NumberFormat(std::string_view code = "");
  // The code of a built-in format. Dates that follow the reader's locale are year-first.
  static std::string_view BuiltIn(unsigned id);

  // `stored` is the cell's value in the file. A format that would drop digits is not followed,
  // and thousands are not grouped.
  ShownNumber Show(const std::string& stored, bool days_from_1904) const;

 private:
  struct Token {
    char symbol;  // One of "0#.ymdhs", 'n' for minutes, 'a' for AM/PM, or 0 for literal text.
    size_t count = 1;
    std::string text;
  };

  void Parse(std::string_view section);
  bool Has(char symbol) const;
  ShownNumber AsDate(double days, bool from_1904) const;
  std::string AsDigits(double number) const;

  std::vector<Token> tokens_;
  bool conditional_ = false;  // Whether smaller numbers have a section of their own.
};

}  // namespace beaconwatch::registry
