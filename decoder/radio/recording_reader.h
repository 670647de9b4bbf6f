// Finds and decodes the messages in a recording or a live stream of samples.
#pragma once

#include <functional>
#include <memory>

#include "decoder/log/entry.h"
#include "decoder/radio/recording.h"

namespace beaconwatch::radio {

inline constexpr double kMostClockSigmaS = 0.01;

class ReceiverBank;

// Reads one source, in bounded memory. Not thread-safe, and the sink must not feed the reader.
class RecordingReader {
 public:
  // What is given here overrides what the recording says of itself.
  struct Options {
    std::optional<double> rate_hz;
    std::optional<double> centre_hz;
    std::optional<double> usual_centre_hz;  // Only for a recording that gives none.
    std::optional<Channels> channels;       // kStereo or kComplex, for a recording that has two.
    std::optional<absl::Time> start;
    Listening listening;
    Site site;  // For homing signals.
    bool list_fields = false;
    // Declares that every sample's time is right to this standard deviation. Each burst's arrival
    // is then a measurement for locating, given the recording's start and the site's position.
    std::optional<double> clock_sigma_s;
  };
  // Each entry has a `signal`, and the time heard if the recording's start is known. A long carrier
  // comes as a Rejection.
  using Sink = std::function<void(Entry&&)>;

  // Of bare samples that are as `recording` says, or without it of a WAV file.
  RecordingReader(std::optional<Recording> recording, Options options, Sink sink);
  RecordingReader(RecordingReader&&) noexcept;
  RecordingReader& operator=(RecordingReader&&) noexcept;
  ~RecordingReader();

  // Takes the next bytes, which may stop anywhere. After a failure, only Finish may follow.
  absl::Status Feed(std::string_view bytes);
  // For live streams, when they pause: gives what the samples so far hold.
  void CatchUp();
  // Ends the input. If it was cut off, or any of it was left unsearched, gives what there was and
  // then fails with DATA_LOSS. So it does if arrivals were wanted and could not be dated or placed.
  absl::Status Finish();

  double seconds_read() const;
  // How long a file of this size lasts, once its header has been read.
  double SecondsIn(uint64_t file_bytes) const;

 private:
  absl::Status Begin();
  void EnterCapture();
  void ReadData(std::string_view bytes);
  void ReadPastDeclaredSize(std::string_view bytes);
  void ReadSamples(std::string_view bytes);
  void Give(Detections detections);
  void AddMeasurement(Entry& entry);
  uint64_t SampleBytes() const {
    return uint64_t{1} * recording_->numbers * recording_->format.bytes;
  }

  std::optional<Recording> recording_;
  Options options_;
  Sink sink_;
  bool begun_ = false;
  std::string held_;  // The header so far, or the first bytes of a sample.
  uint64_t bytes_fed_ = 0;
  std::string past_promise_;    // The first bytes beyond the length that the header gives.
  bool outran_header_ = false;  // Whether those turned out to be samples.
  uint64_t to_skip_ = 0;
  uint64_t samples_read_ = 0;
  size_t next_capture_ = 0;
  Capture run_;  // What the receiver is working on: one capture, or several that follow on.
  std::unique_ptr<ReceiverBank> receiver_;
  bool caught_up_ = true;
  double clock_step_s_ = 0;  // The most that a capture's time stamp has differed from the run's.
  bool arrivals_unusable_ = false;
};

}  // namespace beaconwatch::radio
