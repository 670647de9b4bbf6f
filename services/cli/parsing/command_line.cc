// Parses the command line with CLI11, and runs the chosen command.
#include <fmt/core.h>
#include <grpc/support/log.h>

#include <CLI/App.hpp>
#include <CLI/Config.hpp>
#include <CLI/Formatter.hpp>
#include <algorithm>
#include <cstdlib>
#include <filesystem>
#include <span>

#include "absl/strings/ascii.h"
#include "registry/text.h"
#include "services/cli/parsing/command.h"
#include "services/cli/up/stack.h"

namespace beaconwatch::cli {
namespace {

constexpr int kFailed = 1;
constexpr int kWrongUsage = 2;

struct Registered {
  const Command* command;
  CLI::App* app;
  std::map<std::string, CLI::Option*> options;
  std::map<std::string, CLI::Option*> settings;
};

std::string NameIn(const std::string& syntax) {
  std::string name = syntax.substr(0, syntax.find(' '));
  std::erase_if(name, [](char c) { return c == '[' || c == ']' || c == '.'; });
  return name;
}

CLI::Option* AddOption(CLI::App& app, const Option& option) {
  const std::string name = NameIn(option.syntax);
  const size_t space = option.syntax.find(' ');
  if (name.starts_with("--") && space == std::string::npos)
    return app.add_flag(name, option.help)->disable_flag_override();
  CLI::Option* added = app.add_option(name, CLI::callback_t(), option.help);
  if (space != std::string::npos) return added->type_name(option.syntax.substr(space + 1));
  added->required(!option.syntax.starts_with('['));
  if (option.syntax.find("...") != std::string::npos)
    added->expected(1, -1)->allow_extra_args()->take_all();
  return added;
}

Registered Register(CLI::App& parent, const Command& command) {
  Registered entry = {
      &command,
      parent.add_subcommand(command.path.substr(command.path.rfind(' ') + 1), command.summary)};
  if (!command.run) entry.app->require_subcommand(1);
  std::string footer = command.examples.empty() ? "" : "Examples:";
  for (const std::string& example : command.examples) footer += "\n  beaconwatch " + example;
  entry.app->footer(footer);
  for (const Option& option : command.options)
    entry.options[NameIn(option.syntax)] = AddOption(*entry.app, option);
  if (command.setting_groups == 0) return entry;

  const std::string heading =
      "Settings (also in the file, as some_name, or the environment, as BEACONWATCH_SOME_NAME)";
  entry.options["--config"] =
      AddOption(*entry.app, {"--config FILE", "TOML file of settings"})->group(heading);
  Settings defaults;
  for (const Setting& setting : SettingsOf(defaults)) {
    if ((setting.group & command.setting_groups) == 0) continue;
    entry.settings[setting.key] = AddOption(*entry.app, {setting.flag() + " VALUE", setting.help})
                                      ->default_str(setting.Get())
                                      ->group(heading);
  }
  return entry;
}

// A client that is told of no file looks for the one that `up` writes.
std::string SettingsFileFor(const Command& command, const Invocation& call) {
  if (call.Has("--config")) return call.Text("--config");
  if (const char* named = std::getenv("BEACONWATCH_CONFIG"); named != nullptr && *named != '\0')
    return named;
  const std::filesystem::path written_by_up = DefaultDataDir() / "client.toml";
  std::error_code unreadable;
  return (command.setting_groups & Setting::kClient) != 0 &&
                 std::filesystem::exists(written_by_up, unreadable)
             ? written_by_up
             : "";
}

// In reverse, as CLI11 wants them. It would take the argument after "--name=" for its value.
std::vector<std::string> ArgumentsToParse(int argc, char** argv) {
  std::vector<std::string> arguments;
  bool options_ended = false;
  for (const std::string_view argument : std::span(argv, argc).subspan(1)) {
    options_ended |= argument == "--";
    const bool empty_value =
        !options_ended && argument.starts_with("--") && argument.find('=') == argument.size() - 1;
    arguments.emplace_back(argument.substr(0, argument.size() - (empty_value ? 1 : 0)));
    if (empty_value) arguments.emplace_back();
  }
  std::ranges::reverse(arguments);
  return arguments;
}

// CLI11 says only that a subcommand is required. Empty if no unknown one was given.
std::string UnknownSubcommand(const std::vector<Registered>& registered) {
  for (const Registered& entry : registered) {
    if (entry.command->run || !entry.app->parsed() || !entry.app->get_subcommands().empty())
      continue;
    const std::vector<std::string> rest = entry.app->remaining();
    if (rest.empty() || rest[0].starts_with('-')) continue;
    return fmt::format("{0} has no subcommand \"{1}\"; beaconwatch {0} --help lists them",
                       entry.command->path, Printable(rest[0], 40));
  }
  return "";
}

int Invoke(const Registered& entry) {
  Invocation call;
  for (const auto& [name, option] : entry.options) {
    if (option->count() > 0) call.given[name] = option->results();
  }
  if (entry.command->setting_groups != 0) {
    std::map<std::string, std::string> flags;
    for (const auto& [key, option] : entry.settings) {
      if (option->count() > 0) flags[key] = option->results().back();
    }
    absl::StatusOr<Settings> settings = LoadSettings(SettingsFileFor(*entry.command, call), flags);
    if (!settings.ok()) throw UsageError(std::string(settings.status().message()));
    call.settings = *std::move(settings);
  }
  const absl::Status status = entry.command->run(call);
  Flush();
  if (!status.message().empty())
    fmt::print(stderr, "beaconwatch: {}\n", std::string(status.message()));
  return status.ok() ? 0 : kFailed;
}

}  // namespace

int RunCommandLine(const std::vector<Commands>& groups, int argc, char** argv) {
  // Each command says in its own words what went wrong with a connection.
  gpr_set_log_function([](gpr_log_func_args*) {});
  // libpq would otherwise wait minutes for a host that is down. A connection string overrides this.
  setenv("PGCONNECT_TIMEOUT", "5", /*replace=*/0);

  CLI::App app(
      "Beaconwatch turns 406 MHz beacon bursts and AIS sentences into incidents for rescue "
      "centres.",
      "beaconwatch");
  app.set_version_flag("--version", "beaconwatch " BEACONWATCH_VERSION);
  app.require_subcommand(0, 1);
  app.footer(
      "Examples:\n  beaconwatch demo\n  beaconwatch up\n  beaconwatch decode "
      "FFFE2F8EB2F3ED303220929D39B79DA41586\n\n"
      "Every command has --help. Exit status: 0 done, 1 refused or failed, 2 wrong usage.");
  app.get_formatter()->column_width(36);
  std::vector<Registered> registered;
  for (const Commands& group : groups) {
    for (const Command& command : group) {
      const size_t space = command.path.find(' ');
      registered.push_back(Register(
          space == std::string::npos ? app : *app.get_subcommand(command.path.substr(0, space)),
          command));
    }
  }
  try {
    app.parse(ArgumentsToParse(argc, argv));
    for (const Registered& entry : registered) {
      if (entry.command->run && entry.app->parsed()) return Invoke(entry);
    }
    fmt::print(stderr, "{}", app.help());
    return kWrongUsage;
  } catch (const CLI::ParseError& error) {
    if (const std::string unknown = UnknownSubcommand(registered);
        error.get_exit_code() != 0 && !unknown.empty()) {
      fmt::print(stderr, "beaconwatch: {}\n", unknown);
      return kWrongUsage;
    }
    return app.exit(error) == 0 ? 0 : kWrongUsage;
  } catch (const std::exception& error) {
    fmt::print(stderr, "beaconwatch: {}\n", error.what());
    return dynamic_cast<const UsageError*>(&error) != nullptr ? kWrongUsage : kFailed;
  }
}

}  // namespace beaconwatch::cli
