#include "decoder/radio/recording_reader.h"

#include <fmt/core.h>

#include <utility>

#include "decoder/log/annotations.h"
#include "decoder/log/hex_message.h"

namespace beaconwatch::radio {
namespace {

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
    if (no_gap && capture.centre_hz == run_.centre_hz) return;
    Give(receiver_->Finish());
  }
  run_ = capture;
  receiver_ = std::make_unique<Receiver>(
      Tuning{recording_->channels, recording_->rate_hz, capture.centre_hz}, options_.listening);
}

void RecordingReader::Give(Detections detections) {
  const double run_s = static_cast<double>(run_.first_sample) / recording_->rate_hz;
  for (Detection& detection : detections) {
    Entry entry = EntryOf(std::move(detection), options_);
    Signal& signal = *entry.signal;
    if (run_.start) OfferTime(*run_.start + absl::Seconds(signal.offset_s), entry.reception);
    signal.offset_s += run_s;
    const auto move = [&](Span& span) { span = {span.from_s + run_s, span.to_s + run_s}; };
    move(signal.listened);
    std::for_each(signal.tone.begin(), signal.tone.end(), move);
    std::for_each(signal.carrier.begin(), signal.carrier.end(), move);
    sink_(std::move(entry));
  }
}

// Takes whole samples.
void RecordingReader::ReadSamples(std::string_view bytes) {
  const size_t numbers = recording_->numbers;
  Samples samples(bytes.size() / SampleBytes());
  if (numbers == 2) {
    recording_->format.Read(bytes.data(),
                            {reinterpret_cast<float*>(samples.data()), 2 * samples.size()});
  } else {
    std::vector<float> values(samples.size() * numbers);
    recording_->format.Read(bytes.data(), values);
    for (size_t i = 0; i < samples.size(); ++i)
      samples[i] = {values[i * numbers], numbers > 1 ? values[i * numbers + 1] : 0};
  }
  samples_read_ += samples.size();
  caught_up_ = false;
  Give(receiver_->Feed(samples));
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
      if (recording_->sample_bytes)
        most = std::min(most, *recording_->sample_bytes / size - samples_read_);
      if (most == 0) break;  // Other chunks follow.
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
  return absl::OkStatus();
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
  const uint64_t samples =
      std::min(file_bytes, recording_->sample_bytes.value_or(file_bytes)) / SampleBytes();
  return static_cast<double>(samples) / recording_->rate_hz;
}

}  // namespace beaconwatch::radio
