#include "services/cli/simulator/simulated_recording.h"

#include <fmt/core.h>

#include <cmath>
#include <fstream>

#include "absl/strings/match.h"
#include "decoder/simulation/air.h"
#include "decoder/status_macros.h"
#include "services/cli/input/recording_input.h"

namespace beaconwatch::cli {
namespace {

// Silence before the first burst, and room after the last has started.
constexpr double kLeadInS = 0.25;
constexpr double kLeadOutS = 1.25;
constexpr double kUsualChannelHz = 406'031'000;

// What is recorded, and where the receiver's own faults put it.
struct RecordingSetup {
  radio::Recording recording;
  bool wav = false;
  bool homing = false;
  double carrier_hz = 0;  // Of the first beacon.
  double centre_hz = 0;
  double offset_hz = 0;
  double clock_error = 0;
};

RecordingSetup TakeOf(const Invocation& call, const simulation::Plan& plan, bool spread) {
  const std::string path = call.Text("--output");
  const std::optional<radio::NamedFormat> format =
      call.Has("--format") ? FormatOf(call) : FormatInName(path);
  RecordingSetup setup = {.wav = absl::EndsWithIgnoreCase(path, ".wav") || (path == "-" && !format),
                          .homing = call.Text("--beacon") == "homing"};
  if (!setup.wav && !format && !SigmfStem(path))
    throw UsageError(
        "--output: name a .wav or .sigmf-meta file, or give --format for bare samples");
  const std::optional<radio::Channels> channels = ChannelsOf(call);
  const bool complex = format     ? format->complex
                       : channels ? channels == radio::Channels::kComplex
                                  : !setup.wav || spread;
  if (channels && complex != (channels == radio::Channels::kComplex))
    throw UsageError("--channels: the format says otherwise");
  if (spread && !complex)
    throw UsageError("a second-generation burst cannot be audio; give --channels iq");

  radio::Recording& recording = setup.recording;
  if (format) recording.format = format->format;
  using Kind = radio::SampleFormat::Kind;
  if (setup.wav && (recording.format.big_endian ||
                    (recording.format.kind == Kind::kUnsigned) != (recording.format.bytes == 1)))
    throw UsageError(
        "--format: a WAV file holds u8, s16, s32, f32 or f64, with c in front for I/Q");
  recording.numbers = complex ? 2 : 1;
  recording.channels = complex ? radio::Channels::kComplex : radio::Channels::kMono;
  recording.rate_hz = std::round(HertzOf(call, "--rate", radio::kLeastRateHz, radio::kMostRateHz)
                                     .value_or(complex && !setup.homing ? 250'000 : 48'000));
  setup.carrier_hz = HertzOf(call, "--frequency", 1e6, 1e10)
                         .value_or(setup.homing ? radio::kHomingHz
                                   : spread     ? radio::kBandCentreHz
                                                : kUsualChannelHz);
  const bool whole_band = complex && recording.rate_hz >= 110'000 &&
                          std::abs(setup.carrier_hz - radio::kBandCentreHz) < 50'000;
  setup.centre_hz = HertzOf(call, "--centre", 1e5, 1e10)
                        .value_or(whole_band ? radio::kBandCentreHz : setup.carrier_hz);
  setup.offset_hz = call.Number("--offset", -1e6, 1e6).value_or(0);
  setup.clock_error = call.Number("--clock-error", -30'000, 30'000).value_or(0) * 1e-6;
  if (std::abs(setup.carrier_hz + setup.offset_hz - setup.centre_hz) > recording.rate_hz / 2)
    throw UsageError(
        "the signal would be outside the recording; change --rate, --centre or --offset");
  if (complex) recording.captures[0].centre_hz = setup.centre_hz;
  recording.captures[0].start = plan.start - absl::Seconds(kLeadInS);
  return setup;
}

// Turns what is on the air into the bytes of a file.
class Recorder {
 public:
  Recorder(const Invocation& call, const RecordingSetup& setup, uint64_t seed, size_t transmitters,
           std::function<void(std::string_view)> write)
      : setup_(setup),
        air_(setup.recording.rate_hz, call.Number("--cn0", 0, 200), seed),
        invert_(call.Has("--invert")),
        // Leaves 14 dB for the peaks of the noise.
        gain_(0.2 / std::sqrt(static_cast<double>(transmitters) + air_.noise_power())),
        write_(std::move(write)) {
    if (setup.recording.numbers == 2) return;
    // The channels of a voice receiver: 15 kHz wide for FM, and 8 for AM.
    using Kind = simulation::Detector::Kind;
    detector_.emplace(setup.homing ? Kind::kAm : Kind::kFm, air_.rate_hz(),
                      std::min(setup.homing ? 8000.0 : 15'000.0, 0.9 * air_.rate_hz()));
    if (!setup.homing) gain_ = 0.9F;
  }

  simulation::Air& air() { return air_; }

  void RecordUntil(int64_t sample, bool last) {
    while (recorded_ < sample) {
      const int64_t count = std::min<int64_t>(sample - recorded_, 1 << 16);
      radio::Samples samples = air_.Next(count);
      recorded_ += count;
      for (radio::Sample& one : samples) one = invert_ ? std::conj(one) : one;
      std::vector<float> values;
      if (detector_) {
        values = detector_->Feed(samples, last && recorded_ == sample);
      } else {
        for (const radio::Sample one : samples)
          values.insert(values.end(), {one.real(), one.imag()});
      }
      for (float& value : values) value *= gain_;
      std::string bytes;
      setup_.recording.format.Write(values, bytes);
      write_(bytes);
    }
  }

 private:
  const RecordingSetup& setup_;
  simulation::Air air_;
  bool invert_;
  float gain_;
  std::optional<simulation::Detector> detector_;
  std::function<void(std::string_view)> write_;
  int64_t recorded_ = 0;
};

simulation::Waveform HomingWaveformOf(const Invocation& call, const simulation::Plan& plan) {
  simulation::HomingShape shape;
  if (const std::vector<double> cycle = call.Numbers("--on-off", 2, 2); !cycle.empty()) {
    if (!(cycle[0] > 0 && cycle[1] >= 0))
      throw UsageError("--on-off: give the seconds on and off, such as 0.8,1.4");
    shape.on_s = cycle[0];
    shape.off_s = cycle[1];
  }
  return simulation::HomingWaveform(absl::ToDoubleSeconds(plan.duration), shape);
}

absl::Status CannotWrite(const std::string& path) {
  return absl::UnavailableError(
      fmt::format("cannot write {}: {}", path, std::generic_category().message(errno)));
}

}  // namespace

std::vector<Option> WithSynthesisOptions(std::vector<Option> options) {
  options.insert(
      options.end(),
      {{"--output FILE", "Write a recording: .wav, .sigmf-meta, bare samples such as .cu8, or -"},
       {"--format NAME", "cu8, cs8, cs16 or cf32; or u8, s16 or f32 for audio. By default 16 bits"},
       {"--channels KIND", "audio or iq. By default a WAV file is audio, where that can be"},
       {"--rate HZ", "By default 250k for I/Q at 406 MHz, and otherwise 48k"},
       {"--centre HZ", "By default 406.05M if the whole band fits, and otherwise the carrier"},
       {"--frequency HZ", "The carrier; by default 406.031M, 406.05M or 121.5M, by the beacon"},
       {"--offset HZ", "The receiver's tuning error"},
       {"--drift HZ_A_SECOND", "Of the carrier, within each burst"},
       {"--clock-error PPM", "How fast bits and chips come, by the receiver's clock"},
       {"--cn0 DBHZ", "Add white noise"},
       {"--invert", "Mirror the spectrum, or turn FM audio upside down"},
       {"--chips SHAPE", "half-sine, the default, or root-raised-cosine"},
       {"--on-off SECONDS,SECONDS", "Duty-cycle a homing signal"}});
  return options;
}

void CheckSynthesisOptions(const Invocation& call) {
  for (const Option& option : WithSynthesisOptions({})) {
    const std::string name = option.syntax.substr(0, option.syntax.find(' '));
    if (call.Has(name) && !call.Has("--output"))
      throw UsageError(name + " is for a recording; give --output");
  }
}

absl::Status WriteRecording(const Invocation& call, const simulation::Plan& plan,
                            std::vector<simulation::Transmitter> transmitters) {
  std::optional<simulation::Transmission> first;
  if (!transmitters.empty()) first = simulation::Transmitter(transmitters[0])();
  const bool spread = first && sgb::Frame::FromHex(first->lines[0]);
  RecordingSetup setup = TakeOf(call, plan, spread);
  const double rate_hz = setup.recording.rate_hz;
  // Ten cancellations take up to 100 s.
  const int64_t length = std::llround(
      (kLeadInS + absl::ToDoubleSeconds(plan.duration) + (plan.cancel ? 100 : 0) + kLeadOutS) *
      rate_hz);
  setup.recording.sample_bytes = length * setup.recording.numbers * setup.recording.format.bytes;
  const simulation::SgbShape chips = {
      call.Choice("--chips", {"half-sine", "root-raised-cosine"}) == 1
          ? radio::ChipShape::kRootRaisedCosine
          : radio::ChipShape::kHalfSine,
      radio::kChips * (1 + setup.clock_error)};
  const double drift_hz_s = call.Number("--drift", -1000, 1000).value_or(0);

  std::string path = call.Text("--output");
  if (const std::optional<std::string> stem = SigmfStem(path)) {
    std::ofstream metadata(*stem + ".sigmf-meta");
    metadata << radio::SigmfMetadata(setup.recording,
                                     "Made up by beaconwatch simulate. Never transmit it.");
    if (!metadata.flush()) return CannotWrite(*stem + ".sigmf-meta");
    path = *stem + ".sigmf-data";
  }
  std::ofstream file;
  if (path != "-") file.open(path, std::ios::binary);
  const auto write = [&](std::string_view bytes) {
    if (path == "-") return Out(bytes);
    if (!(file << bytes).flush())
      throw std::runtime_error(std::string(CannotWrite(path).message()));
  };
  write(setup.wav ? radio::WavHeader(setup.recording) : "");
  Recorder recorder(call, setup, plan.seed, std::max<size_t>(1, transmitters.size()), write);
  std::mt19937_64 random(plan.seed);
  const double from_centre_hz = setup.carrier_hz + setup.offset_hz - setup.centre_hz;
  if (setup.homing) recorder.air().Add({HomingWaveformOf(call, plan), kLeadInS, from_centre_hz});

  simulation::Play(std::move(transmitters), [&](const simulation::Transmission& transmission) {
    simulation::Emission emission = {
        .start_s = kLeadInS + absl::ToDoubleSeconds(transmission.time - plan.start),
        .frequency_hz = from_centre_hz,
        .drift_hz_s = drift_hz_s,
        .phase_cycles = simulation::Uniform(random, 0, 1)};
    if (const auto frame = fgb::Frame::FromHex(transmission.lines[0])) {
      emission.waveform =
          simulation::FgbWaveform(*frame, {.bit_rate = 400 * (1 + setup.clock_error)});
      // Each further beacon takes the next channel, of the 16 from D to S.
      emission.frequency_hz += 3000 * static_cast<int>(transmission.source % 16);
    } else if (auto second = sgb::Frame::FromHex(transmission.lines[0])) {
      second->self_test = call.Has("--self-test");
      emission.waveform = simulation::SgbWaveform(*second, chips);
    }
    if (!emission.waveform.at || std::abs(emission.frequency_hz) > rate_hz / 2) return;
    recorder.RecordUntil(static_cast<int64_t>(emission.start_s * rate_hz), false);
    recorder.air().Add(std::move(emission));
  });
  recorder.RecordUntil(length, true);
  return absl::OkStatus();
}

}  // namespace beaconwatch::cli
