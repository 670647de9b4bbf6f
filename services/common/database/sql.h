// The SQL interface for code that has queries, without libpqxx. database.h implements it.
#pragma once

#include <concepts>
#include <cstdint>
#include <functional>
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

struct Parameter {
  // Any text is one.
  Parameter(std::string text) : value(std::move(text)) {}  // NOLINT(google-explicit-constructor)
  Parameter(const char* text) : value(text) {}             // NOLINT(google-explicit-constructor)

  std::string value;
  bool binary = false;  // Only from a PackedArray.
};
using Parameters = std::vector<Parameter>;
using TakeRows = std::function<void(Rows)>;

// A failure throws, and is for Database::Transact to catch: it rolls back and returns the cause.
class Transaction {
 public:
  virtual ~Transaction() = default;
  // One statement. Values go in `parameters`, for $1, $2..., and never in the statement.
  virtual Rows Query(const std::string& statement, const std::vector<std::string>& parameters) = 0;
  // Any number of statements without parameters. Gives the rows of the last.
  virtual Rows Run(const std::string& statements) = 0;

  // The rest are for fixed statements that are run very often, and whose best plan does not depend
  // on their values or on the size of any table. Each is planned once for each connection.

  // Saves a round trip: the statement goes with the next that is waited for, or with the commit.
  // Statements run in order. `take` is given the rows then, and must not use the transaction.
  virtual void Queue(const std::string& statement, Parameters parameters, TakeRows take = {}) = 0;
  // Waits for those that are queued.
  virtual void Flush() = 0;
  Rows QueryOften(const std::string& statement, Parameters parameters) {
    Rows result;
    Queue(statement, std::move(parameters), [&](Rows rows) { result = std::move(rows); });
    Flush();
    return result;
  }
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

// The same in PostgreSQL's binary form, which it reads several times faster. The statement must
// cast it to exactly the type: T is bool, int32_t, int64_t, double, absl::Time, Text or Bytes.
struct Text {
  std::string_view value;
};
struct Bytes {
  std::string_view value;
};
template <typename T>
class PackedArray {
 public:
  void Add(const T& value);
  void Add(std::nullopt_t);
  void AddOrNull(const std::optional<T>& value) { value ? Add(*value) : Add(std::nullopt); }
  bool empty() const { return size_ == 0; }
  // It is left empty.
  Parameter Take();

  template <typename Range>
  static Parameter Of(const Range& values) {
    PackedArray array;
    for (const auto& value : values) array.Add(T{value});
    return array.Take();
  }

 private:
  static constexpr size_t kHeaderBytes = 20;
  std::string bytes_ = std::string(kHeaderBytes, '\0');
  uint32_t size_ = 0;
};
using PackedIds = PackedArray<int64_t>;

// Columns as values. Each throws if the column is not of its kind.
int64_t Integer(const std::string& column);
double Real(const std::string& column);
inline bool Boolean(const std::string& column) { return column == "t"; }
absl::Time Time(const std::string& column);
std::string BytesIn(const std::string& column);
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
