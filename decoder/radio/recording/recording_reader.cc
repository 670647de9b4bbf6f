#include "decoder/radio/recording_reader.h"

#include <fmt/core.h>

#include <algorithm>
#include <cctype>
#include <cmath>
#include <utility>

#include "decoder/log/annotations.h"
#include "decoder/log/hex_message.h"
#include "decoder/radio/pipeline/receiver_bank.h"

namespace beaconwatch::radio {
namespace {

// More than the notes and pictures that follow a WAV file's samples could take up.
constexpr uint64_t kMostTrailingBytes = 16 << 20;
constexpr size_t kChunkHeadBytes = 9;  // A byte of padding, a name and a size.

// Whether what follows a WAV file's samples is another chunk, or a tag that a player has added.
bool StartsChunk(std::string_view bytes, bool big_endian) {
  if (bytes.starts_with('\0')) bytes.remove_prefix(1);
  if (bytes.starts_with("TAG") || bytes.starts_with("ID3") || bytes.starts_with("LIST"))
    return true;
  const auto in_name = [](unsigned char c) { return std::isalnum(c) != 0 || c == ' ' || c == '_'; };
  return std::all_of(bytes.begin(), bytes.begin() + 4, in_name) && bytes[big_endian ? 4 : 7] == 0;
}

void DescribeTone(const Signal& signal, const Site& site, Entry& entry) {
  const double rate_hz = signal.measured.at(Quantity::kSweepRate).value;
  Sweep sweep = {signal.measured.at(Quantity::kSweepHigh).value,
                 signal.measured.at(Quantity::kSweepLow).value, std::abs(rate_hz)};
  if (rate_hz < 0) std::swap(sweep.from_hz, sweep.to_hz);
  ReadHomingReport(FormatHomingReport({sweep, site}), entry);
}

Entry EntryOf(Detection detection, const RecordingReader::Options& options) {
  Entry entry;
  if (const auto* first = std::get_if<fgb::Frame>(&detection.what)) {
    DecodeHex(first->ToHex(), false, options.list_fields, entry);
  } else if (const auto* second = std::get_if<sgb::Frame>(&detection.what)) {
    DecodeHex(second->ToHex(), second->self_test, options.list_fields, entry);
  } else if (std::holds_alternative<SweptTone>(detection.what)) {
    DescribeTone(detection.signal, options.site, entry);
  } else {
    entry.content = Rejection{Rejection::Cause::kUnrecognised, "a carrier that outlasts any burst"};
  }
  if (auto* first = std::get_if<fgb::Message>(&entry.content))
    first->corrected_bits += detection.repaired_bits;
  if (auto* second = std::get_if<sgb::Message>(&entry.content))
    second->corrected_bits += detection.repaired_bits;
  entry.signal = std::move(detection.signal);
  return entry;
}

}  // namespace

RecordingReader::RecordingReader(std::optional<Recording> recording, Options options, Sink sink)
    : recording_(std::move(recording)), options_(options), sink_(std::move(sink)) {}

RecordingReader::RecordingReader(RecordingReader&&) noexcept = default;
RecordingReader& RecordingReader::operator=(RecordingReader&&) noexcept = default;
RecordingReader::~RecordingReader() = default;

absl::Status RecordingReader::Begin() {
  Recording& recording = *recording_;
  recording.rate_hz = options_.rate_hz.value_or(recording.rate_hz);
  if (recording.rate_hz == 0) return absl::InvalidArgumentError("its sample rate is not given");
  if (!(recording.rate_hz >= kLeastRateHz && recording.rate_hz <= kMostRateHz)) {
    return absl::InvalidArgumentError(
        fmt::format("its sample rate of {} Hz is outside the {} to {} Hz that can be read",
                    recording.rate_hz, kLeastRateHz, kMostRateHz));
  }
  if (options_.channels == Channels::kComplex && recording.numbers == 1)
    return absl::InvalidArgumentError("it has one channel, so it cannot be I and Q");
  if (options_.channels && recording.numbers > 1) recording.channels = *options_.channels;
  if (!options_.site.position) options_.site.position = recording.place;
  if (recording.captures[0].first_sample > 0)
    recording.captures.insert(recording.captures.begin(), Capture());
  begun_ = true;
  return absl::OkStatus();
}

void RecordingReader::EnterCapture() {
  Capture capture = recording_->captures[next_capture_++];
  to_skip_ = capture.header_bytes;
  if (options_.centre_hz) capture.centre_hz = options_.centre_hz;
  if (!capture.centre_hz) capture.centre_hz = receiver_ ? run_.centre_hz : options_.usual_centre_hz;
  if (const auto own = recording_->captures[0].start; options_.start && own && capture.start) {
    *capture.start += *options_.start - *own;
  } else if (options_.start) {
    capture.start = *options_.start + absl::Seconds(seconds_read());
  }
  if (receiver_) {
    std::optional<absl::Time> due = run_.start;
    if (due)
      *due += absl::Seconds(static_cast<double>(samples_read_ - run_.first_sample) /
                            recording_->rate_hz);
    if (!capture.start) capture.start = due;
    // Time stamps jitter, and starting afresh would lose a burst that lies across the join.
    const bool no_gap = !due || absl::AbsDuration(*capture.start - *due) < absl::Milliseconds(50);
    if (no_gap && capture.centre_hz == run_.centre_hz) {
      if (due)
        clock_step_s_ =
            std::max(clock_step_s_, std::abs(absl::ToDoubleSeconds(*capture.start - *due)));
      return;
    }
    Give(receiver_->Finish());
  }
  clock_step_s_ = 0;
  run_ = capture;
  receiver_ = std::make_unique<ReceiverBank>(
      recording_->numbers, Tuning{recording_->channels, recording_->rate_hz, capture.centre_hz},
      options_.listening);
}

// The arrival's offset is still counted from the start of the run.
void RecordingReader::AddMeasurement(Entry& entry) {
  const std::optional<Position>& place = options_.site.position;
  if (!run_.start || !place) {
    arrivals_unusable_ = true;
    return;
  }
  const BurstArrival& arrival = *entry.signal->arrival;
  location::Measurement measurement = {
      .time = *run_.start + absl::Seconds(arrival.offset_s),
      .time_sigma_s = std::hypot(arrival.time_sigma_s, *options_.clock_sigma_s, clock_step_s_),
      .station = location::Measurement::Station{place->latitude_deg, place->longitude_deg}};
  if (arrival.frequency_hz) {
    // The tuner's error is taken to be spread evenly within its limit.
    const double tuner_hz = options_.listening.tuner_ppm * 1e-6 * kBandCentreHz / std::sqrt(3.0);
    measurement.frequency_hz = {*arrival.frequency_hz,
                                std::hypot(arrival.frequency_sigma_hz, tuner_hz)};
  }
  if (location::Validate(measurement).ok())
    entry.reception.measurement =
        std::make_shared<const location::Measurement>(std::move(measurement));
}

void RecordingReader::Give(Detections detections) {
  const double run_s = static_cast<double>(run_.first_sample) / recording_->rate_hz;
  for (Detection& detection : detections) {
    Entry entry = EntryOf(std::move(detection), options_);
    Signal& signal = *entry.signal;
    if (run_.start) OfferTime(*run_.start + absl::Seconds(signal.offset_s), entry.reception);
    entry.reception.unreadable_time = run_.unreadable_start && !run_.start;
    if (signal.arrival && options_.clock_sigma_s) AddMeasurement(entry);
    signal.offset_s += run_s;
    if (signal.arrival) signal.arrival->offset_s += run_s;
    const auto move = [&](Span& span) { span = {span.from_s + run_s, span.to_s + run_s}; };
    move(signal.listened);
    std::for_each(signal.tone.begin(), signal.tone.end(), move);
    std::for_each(signal.carrier.begin(), signal.carrier.end(), move);
    sink_(std::move(entry));
  }
}

// Takes whole samples.
void RecordingReader::ReadSamples(std::string_view bytes) {
  std::vector<float> values(bytes.size() / recording_->format.bytes);
  recording_->format.Read(bytes.data(), values);
  samples_read_ += bytes.size() / SampleBytes();
  caught_up_ = false;
  Give(receiver_->Feed(values));
}

absl::Status RecordingReader::Feed(std::string_view bytes) {
  std::string header;
  if (!recording_) {
    absl::StatusOr<std::optional<Recording>> read = ReadWavHeader(held_ += bytes);
    if (!read.ok() || !read->has_value()) return read.status();
    recording_ = *std::move(read);
    bytes = header = std::exchange(held_, {});
  }
  if (!begun_) {
    if (absl::Status status = Begin(); !status.ok()) return status;
  }
  size_t promised = bytes.size();
  if (recording_->sample_bytes && !outran_header_) {
    const uint64_t header_bytes = recording_->captures[0].header_bytes;
    const uint64_t end = header_bytes + std::min(*recording_->sample_bytes, ~header_bytes);
    promised = std::min<uint64_t>(promised, end - std::min(end, bytes_fed_));
  }
  bytes_fed_ += bytes.size();
  ReadData(bytes.substr(0, promised));
  if (promised < bytes.size()) ReadPastDeclaredSize(bytes.substr(promised));
  return absl::OkStatus();
}

// A WAV file's length has 32 bits, and past 4 GiB some recorders let it wrap round. Others are
// stopped before they have brought it up to date. Either way, what follows is more samples.
void RecordingReader::ReadPastDeclaredSize(std::string_view bytes) {
  const std::string_view head = bytes.substr(0, kChunkHeadBytes - past_promise_.size());
  past_promise_ += head;
  if (past_promise_.size() < kChunkHeadBytes ||
      StartsChunk(past_promise_, recording_->format.big_endian)) {
    return;
  }
  outran_header_ = true;
  ReadData(past_promise_);
  ReadData(bytes.substr(head.size()));
}

void RecordingReader::ReadData(std::string_view bytes) {
  const std::vector<Capture>& captures = recording_->captures;
  const uint64_t size = SampleBytes();
  while (!bytes.empty()) {
    uint64_t most = 1 << 16;  // Samples, until something other than a sample is due.
    if (next_capture_ < captures.size())
      most = std::min(most, captures[next_capture_].first_sample - samples_read_);
    if (to_skip_ > 0) {
      const size_t skipped = std::min<uint64_t>(to_skip_, bytes.size());
      bytes.remove_prefix(skipped);
      to_skip_ -= skipped;
    } else if (most == 0) {
      EnterCapture();
    } else {
      const size_t whole = held_.empty() ? std::min(most, bytes.size() / size) * size : 0;
      const std::string_view taken = bytes.substr(0, whole > 0 ? whole : size - held_.size());
      bytes.remove_prefix(taken.size());
      if (whole > 0) {
        ReadSamples(taken);
      } else if ((held_ += taken).size() == size) {
        ReadSamples(std::exchange(held_, {}));
      }
    }
  }
}

void RecordingReader::CatchUp() {
  if (receiver_ && !std::exchange(caught_up_, true)) Give(receiver_->CatchUp());
}

absl::Status RecordingReader::Finish() {
  if (receiver_) Give(std::exchange(receiver_, nullptr)->Finish());
  if (!recording_) return absl::DataLossError("it is cut off within its header");
  if (const auto promised = recording_->sample_bytes;
      promised && samples_read_ < *promised / SampleBytes()) {
    return absl::DataLossError(
        fmt::format("it is cut off after {:.2f} s of the {:.2f} s that its header gives",
                    seconds_read(), SecondsIn(*promised)));
  }
  if (samples_read_ == 0) return absl::DataLossError("it has no samples");
  if (recording_->numbers > ReceiverBank::kMostNumbers) {
    const int each = recording_->channels == Channels::kComplex ? 2 : 1;
    return absl::DataLossError(fmt::format(
        "only the first {} of its {} channels were searched; put the others in another file",
        ReceiverBank::kMostNumbers / each, (recording_->numbers + each - 1) / each));
  }
  if (const uint64_t left =
          bytes_fed_ - recording_->captures[0].header_bytes - samples_read_ * SampleBytes();
      !outran_header_ && !past_promise_.empty() && left > kMostTrailingBytes) {
    return absl::DataLossError(fmt::format(
        "{} MB after the {:.2f} s that its header gives were not searched, as they do not begin "
        "like samples; to search them, cut off the header and give --format and --rate",
        left / 1'000'000, seconds_read()));
  }
  if (arrivals_unusable_) {
    return absl::DataLossError(
        fmt::format("its bursts were not measured for locating, as {} is not given",
                    options_.site.position ? "its start time" : "the receiver's position"));
  }
  // A WAV file's last sample may be followed by anything.
  if (recording_->sample_bytes) return absl::OkStatus();
  if (!held_.empty() || recording_->captures.back().first_sample > samples_read_) {
    return absl::DataLossError(
        fmt::format("it is cut off after {:.2f} s, {}", seconds_read(),
                    held_.empty() ? "before its last capture" : "within a sample"));
  }
  return absl::OkStatus();
}

double RecordingReader::seconds_read() const {
  return begun_ ? static_cast<double>(samples_read_) / recording_->rate_hz : 0;
}

double RecordingReader::SecondsIn(uint64_t file_bytes) const {
  if (!begun_) return 0;
  uint64_t bytes = std::min(file_bytes, recording_->sample_bytes.value_or(file_bytes));
  if (outran_header_ || file_bytes - bytes > kMostTrailingBytes) bytes = file_bytes;
  const uint64_t samples = bytes / SampleBytes();
  return static_cast<double>(samples) / recording_->rate_hz;
}

}  // namespace beaconwatch::radio
