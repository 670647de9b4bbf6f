// The options that describe a recording: its format, sample rate, frequency and start time.
#include <fmt/core.h>

#include <filesystem>

#include "absl/strings/ascii.h"
#include "absl/strings/numbers.h"
#include "absl/strings/str_split.h"
#include "absl/strings/strip.h"
#include "services/cli/input/recording_input.h"

namespace beaconwatch::cli {
namespace {

radio::Listening ListeningOf(const Invocation& call) {
  const bool all = !call.Has("--listen");
  radio::Listening listening = {all, all, all};
  if (const auto ppm = call.Number("--ppm", 0, radio::kMostTunerPpm)) listening.tuner_ppm = *ppm;
  if (all) return listening;
  for (const absl::string_view kind : absl::StrSplit(call.Text("--listen"), ',')) {
    // "rising" is an older name for homing in both directions.
    if (kind != "fgb" && kind != "sgb" && kind != "homing" && kind != "rising")
      throw UsageError("--listen: give any of fgb, sgb and homing, with commas between");
    listening.first_generation |= kind == "fgb";
    listening.second_generation |= kind == "sgb";
    listening.homing |= kind == "homing" || kind == "rising";
  }
  return listening;
}

Site SiteOf(const Invocation& call) {
  Site site = {.position = call.Place("--site"), .bearing_deg = call.Number("--bearing", 0, 360)};
  if (!site.position || site.position->uncertainty_m == 0) return site;
  site.range_m = site.position->uncertainty_m;
  if (site.range_m < 1 || site.range_m > kMostHomingRangeM)
    throw UsageError("--site: the range is in metres, from 1 to 1000000");
  return site;
}

}  // namespace

std::optional<double> HertzOf(const Invocation& call, const std::string& name, double least,
                              double most) {
  if (!call.Has(name)) return std::nullopt;
  const std::string given = absl::AsciiStrToLower(call.Text(name));
  absl::string_view text = absl::StripSuffix(given, "hz");
  const double unit = absl::ConsumeSuffix(&text, "k")   ? 1e3
                      : absl::ConsumeSuffix(&text, "m") ? 1e6
                                                        : 1;
  double number = 0;
  if (absl::SimpleAtod(text, &number) && number * unit >= least && number * unit <= most)
    return std::round(number * unit * 1000) / 1000;
  throw UsageError(fmt::format("{}: give hertz from {} to {}, such as 250000, 250k or 406.05M",
                               name, least, most));
}

std::optional<radio::Channels> ChannelsOf(const Invocation& call) {
  const std::optional<size_t> choice = call.Choice("--channels", {"audio", "iq"});
  if (!choice) return std::nullopt;
  return *choice == 0 ? radio::Channels::kStereo : radio::Channels::kComplex;
}

std::optional<radio::NamedFormat> FormatOf(const Invocation& call) {
  if (!call.Has("--format")) return std::nullopt;
  const auto format = radio::ParseFormatName(absl::AsciiStrToLower(call.Text("--format")));
  if (!format)
    throw UsageError("--format: give cu8, cs8, cs16 or cf32 for I/Q, or s16, u8 or f32 for audio");
  return format;
}

std::optional<radio::NamedFormat> FormatInName(const std::string& path) {
  const std::string extension = std::filesystem::path(absl::AsciiStrToLower(path)).extension();
  if (extension.empty()) return std::nullopt;
  return radio::ParseFormatName(extension == ".cfile" ? "cf32" : extension.substr(1));
}

std::optional<std::string> SigmfStem(const std::string& path) {
  if (!path.ends_with(".sigmf-meta") && !path.ends_with(".sigmf-data")) return std::nullopt;
  return path.substr(0, path.rfind('.'));
}

std::vector<Option> WithRecordingOptions(std::vector<Option> options) {
  options.insert(
      options.end(),
      {{"--format NAME", "Of bare samples: cu8, cs8, cs16 or cf32; or s16 audio, as rtl_fm writes"},
       {"--rate HZ", "Samples a second, such as 250k"},
       {"--centre HZ", "Where I/Q samples are tuned, such as 406.05M"},
       {"--channels KIND", "audio or iq, for a WAV file with two; by default the signal decides"},
       {"--start TIME", "When a recording began"},
       {"--ppm PPM", "The most that the tuner may be off; by default 100"},
       {"--clock-sigma SECONDS", "The samples' times are this good: measure bursts for locating"},
       {"--listen KINDS", "Any of fgb,sgb,homing; by default all"},
       {"--site LAT,LON[,METRES]", "The receiver's place, and how far it hears a homing signal"},
       {"--bearing DEGREES", "True, from the receiver to a homing signal"}});
  return options;
}

RecordingOptions RecordingOptionsOf(const Invocation& call) {
  // A stream that never ends would never say that these are missing.
  if (call.Has("--clock-sigma") && call.Has("--format") &&
      !(call.Has("--start") && call.Has("--site")))
    throw UsageError("--clock-sigma: bare samples need --start and --site too");
  return {FormatOf(call),
          {.rate_hz = HertzOf(call, "--rate", radio::kLeastRateHz, radio::kMostRateHz),
           .centre_hz = HertzOf(call, "--centre", 1e5, 1e10),
           .channels = ChannelsOf(call),
           .start = call.Time("--start"),
           .listening = ListeningOf(call),
           .site = SiteOf(call),
           .clock_sigma_s = call.Number("--clock-sigma", 0, radio::kMostClockSigmaS)}};
}

RecordingOptions DatedRecordingOptionsOf(const Invocation& call) {
  RecordingOptions options = RecordingOptionsOf(call);
  options.date_by_clock = true;
  return options;
}

}  // namespace beaconwatch::cli
