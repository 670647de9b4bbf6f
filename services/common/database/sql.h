// The SQL interface for code that has queries, without libpqxx. database.h implements it.
#pragma once

#include <concepts>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "absl/time/time.h"

namespace google::protobuf {
class MessageLite;
}

namespace beaconwatch::sql {

// Values in PostgreSQL's text form. NULL reads as the empty string.
using Row = std::vector<std::string>;
using Rows = std::vector<Row>;

// A failure throws, and is for Database::Transact to catch: it rolls back and returns the cause.
class Transaction {
 public:
  virtual ~Transaction() = default;
  // One statement. Values go in `parameters`, for $1, $2..., and never in the statement.
  virtual Rows Query(const std::string& statement, const std::vector<std::string>& parameters) = 0;
  // The same for a fixed statement that is run very often, and whose best plan does not depend on
  // its values or on the size of any table. It is planned once for each connection.
  virtual Rows QueryOften(const std::string& statement,
                          const std::vector<std::string>& parameters) = 0;
  // Any number of statements without parameters. Gives the rows of the last.
  virtual Rows Run(const std::string& statements) = 0;
};

// A value as a parameter.
inline std::string Value(std::string_view text) { return std::string(text); }
std::string Value(double number);
std::string Value(absl::Time time);
std::string Value(const google::protobuf::MessageLite& message);  // For a bytea.
template <std::integral T>
std::string Value(T number) {
  return std::to_string(number);
}

// An array parameter. Arrays passed to unnest() write many rows in one statement.
class Array {
 public:
  template <typename T>
  void Add(const T& value) {
    AddText(Value(value));
  }
  template <typename T>
  void Add(const std::optional<T>& value) {
    if (value) return Add(*value);
    text_ += text_.empty() ? "NULL" : ",NULL";
  }
  bool empty() const { return text_.empty(); }
  std::string str() const { return '{' + text_ + '}'; }

  template <typename Range>
  static std::string Of(const Range& values) {
    Array array;
    for (const auto& value : values) array.Add(value);
    return array.str();
  }

 private:
  void AddText(std::string_view value);
  std::string text_;
};

// Columns as values. Each throws if the column is not of its kind.
int64_t Integer(const std::string& column);
double Real(const std::string& column);
inline bool Boolean(const std::string& column) { return column == "t"; }
absl::Time Time(const std::string& column);
// False if the bytes are not such a message.
[[nodiscard]] bool Parse(const std::string& column, google::protobuf::MessageLite& message);
void ParseOrThrow(const std::string& column, google::protobuf::MessageLite& message);

template <typename Message>
Message Body(const std::string& column) {
  Message message;
  ParseOrThrow(column, message);
  return message;
}

// The first column of each row.
template <typename Message>
std::vector<Message> Bodies(const Rows& rows) {
  std::vector<Message> messages;
  messages.reserve(rows.size());
  for (const Row& row : rows) messages.push_back(Body<Message>(row[0]));
  return messages;
}

}  // namespace beaconwatch::sql
