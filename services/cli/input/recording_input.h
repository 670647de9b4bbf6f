// Inputs that are samples: how they are told from text, and their options.
#pragma once

#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "decoder/radio/recording_reader.h"
#include "services/cli/parsing/command.h"

namespace beaconwatch::cli {

struct RecordingOptions {
  std::optional<radio::NamedFormat> format;  // Of bare samples.
  radio::RecordingReader::Options reader;
  // Whether a recording that gives no time is taken to have just ended, or if piped to be live.
  bool date_by_clock = false;
};

// The options, followed by those that say how to read recordings.
std::vector<Option> WithRecordingOptions(std::vector<Option> options);
RecordingOptions RecordingOptionsOf(const Invocation& call);
// For a command that passes on what it hears, and so needs a time for each.
RecordingOptions DatedRecordingOptionsOf(const Invocation& call);

// Parts of the above that `simulate` shares. A frequency is "406050000", "406.05M" or "250k".
std::optional<double> HertzOf(const Invocation& call, const std::string& name, double least,
                              double most);
std::optional<radio::Channels> ChannelsOf(const Invocation& call);
std::optional<radio::NamedFormat> FormatOf(const Invocation& call);
// By the extension, such as .cu8.
std::optional<radio::NamedFormat> FormatInName(const std::string& path);
// "x" for "x.sigmf-meta" and "x.sigmf-data".
std::optional<std::string> SigmfStem(const std::string& path);

// Whether an input that begins with `start`, at least four bytes of it, is a recording of any kind.
bool IsRecording(const std::string& path, std::string_view start, const RecordingOptions& options);

// Reads one recording that its caller reads piece by piece.
class RecordingInput {
 public:
  using Sink = std::function<void(Entry&&)>;
  RecordingInput(std::string path, const RecordingOptions& options, Sink sink);

  // The file that holds the samples, which for SigMF is another.
  absl::StatusOr<std::string> FindSamples();
  absl::Status Feed(std::string_view piece);
  void CatchUp();
  absl::Status Finish();

  double seconds_read() const { return reader_ ? reader_->seconds_read() : 0; }

 private:
  absl::Status Open(std::string_view start);
  void Give(Entry&& entry);
  void ShowProgress();
  absl::Status Named(const absl::Status& status) const;

  std::string path_;
  RecordingOptions options_;
  Sink sink_;
  std::optional<radio::Recording> described_;  // By SigMF.
  std::optional<uint64_t> file_bytes_;         // Unless it is a pipe.
  std::optional<radio::RecordingReader> reader_;
  absl::Time opened_;
  absl::Time fed_;
  absl::Time next_progress_;
  bool progress_shown_ = false;
};

}  // namespace beaconwatch::cli
