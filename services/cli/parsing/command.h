// Commands as data, so that only command_line.cc knows the parser.
#pragma once

#include <functional>
#include <map>
#include <optional>
#include <string>
#include <vector>

#include "absl/status/status.h"
#include "absl/time/time.h"
#include "decoder/position.h"
#include "services/common/settings/settings.h"
#include "services/common/settings/usage_error.h"

namespace google::protobuf {
class Message;
}

namespace beaconwatch::cli {

// What a command was given. A getter throws UsageError for a value that is not of its kind.
struct Invocation {
  std::map<std::string, std::vector<std::string>> given;  // By the option's name.
  Settings settings;

  bool Has(const std::string& name) const { return given.contains(name); }
  std::string Text(const std::string& name, const std::string& otherwise = "") const;
  std::vector<std::string> All(const std::string& name) const;
  // One of `choices`, by its index.
  std::optional<size_t> Choice(const std::string& name,
                               const std::vector<std::string>& choices) const;
  std::optional<double> Number(const std::string& name, double least, double most) const;
  std::optional<int> Integer(const std::string& name, int least, int most) const;
  // From `least` to `most` numbers, separated by commas. Empty if not given.
  std::vector<double> Numbers(const std::string& name, size_t least, size_t most) const;
  // LAT,LON or LAT,LON,METRES.
  std::optional<Position> Place(const std::string& name) const;
  std::optional<absl::Duration> Span(const std::string& name) const;
  // A date or time in ISO 8601, UTC unless it has an offset; Unix seconds; or "now".
  std::optional<absl::Time> Time(const std::string& name) const;

  // Prints the message as JSON with --json, and otherwise what `describe` gives.
  void Print(const google::protobuf::Message& message,
             const std::function<std::string()>& describe) const;
};

struct Option {
  // "--json" is a switch and "--since TIME" takes a value. "ID" is a required argument, "[ID]" an
  // optional one, and "INPUT..." or "[INPUT...]" may be repeated. The name is the first word,
  // without brackets or dots.
  std::string syntax;
  std::string help;
};
inline const Option kJson = {"--json", "Print one JSON object a line"};

struct Command {
  std::string path;  // "incidents list"
  std::string summary;
  std::vector<std::string> examples;  // Without the program's name.
  int setting_groups = 0;             // Which settings it has flags for.
  std::vector<Option> options;
  // Null for a command that only groups others. A failure with no message has been reported.
  std::function<absl::Status(const Invocation&)> run;
};
using Commands = std::vector<Command>;

inline constexpr int kClientSettings = Setting::kApi | Setting::kClient | Setting::kTls;
inline absl::Status AlreadyReported() { return absl::UnknownError(""); }

// Writes to standard output. Throws if it cannot.
void Out(std::string_view text);
void Flush();

// Parses, runs, and gives the exit status.
int RunCommandLine(const std::vector<Commands>& groups, int argc, char** argv);

}  // namespace beaconwatch::cli
