#include "services/ingest/recordings.h"

#include "decoder/log/annotations.h"
#include "decoder/radio/recording_reader.h"
#include "decoder/status_macros.h"
#include "proto/support/timestamps.h"
#include "services/common/api/messages.h"
#include "services/common/api/observations.h"
#include "services/ingest/submission.h"

namespace beaconwatch::ingest {
namespace {

using RecordingRequest = v1::SubmitRecordingRequest;

constexpr double kLongestRecordingS = 60;
constexpr size_t kMostCaptures = 16;

absl::Status Unreadable(std::string_view cause) {
  return absl::InvalidArgumentError("the recording cannot be read: " + std::string(cause));
}

absl::StatusOr<radio::Recording> DescriptionOf(const RecordingRequest& request) {
  if (!request.sigmf_metadata().empty()) {
    ASSIGN_OR_RETURN(radio::Recording recording, radio::ReadSigmf(request.sigmf_metadata()));
    if (recording.captures.size() > kMostCaptures)
      return absl::InvalidArgumentError("it has over 16 captures");
    return recording;
  }
  if (request.format().empty() || radio::StartsWav(request.samples())) {
    ASSIGN_OR_RETURN(const std::optional<radio::Recording> recording,
                     radio::ReadWavHeader(request.samples()));
    if (!recording) return absl::InvalidArgumentError("it is cut off within its header");
    return *recording;
  }
  const std::optional<radio::NamedFormat> named = radio::ParseFormatName(request.format());
  if (!named)
    return absl::InvalidArgumentError("its format is none such as cu8, cs16, cf32 or s16");
  return radio::Recording::Of(*named);
}

radio::RecordingReader::Options OptionsOf(const RecordingRequest& request,
                                          std::vector<std::string>& warnings) {
  radio::RecordingReader::Options options;
  if (request.has_sample_rate_hz()) options.rate_hz = request.sample_rate_hz();
  if (request.channels() == RecordingRequest::CHANNELS_AUDIO)
    options.channels = radio::Channels::kStereo;
  if (request.channels() == RecordingRequest::CHANNELS_IQ)
    options.channels = radio::Channels::kComplex;
  const double centre_hz = request.centre_frequency_hz();
  if (UsableOrWarn(request.has_centre_frequency_hz(), centre_hz >= 1e5 && centre_hz <= 1e10,
                   "centre_frequency_hz", warnings))
    options.centre_hz = centre_hz;
  if (UsableOrWarn(request.has_start_time(), IsUsable(request.start_time()), "start_time",
                   warnings))
    options.start = TimeOf(request.start_time());
  const v1::Position& place = request.receiver_position();
  if (UsableOrWarn(request.has_receiver_position(),
                   IsUsable(place) && place.uncertainty_m() <= kMostHomingRangeM,
                   "receiver_position", warnings)) {
    options.site.position = PlaceOf(place);
    if (place.uncertainty_m() >= 1) options.site.range_m = place.uncertainty_m();
  }
  if (UsableOrWarn(request.has_bearing_deg(),
                   request.bearing_deg() >= 0 && request.bearing_deg() <= 360, "bearing_deg",
                   warnings))
    options.site.bearing_deg = request.bearing_deg();
  if (UsableOrWarn(request.has_tuner_ppm(),
                   request.tuner_ppm() >= 0 && request.tuner_ppm() <= radio::kMostTunerPpm,
                   "tuner_ppm", warnings))
    options.listening.tuner_ppm = request.tuner_ppm();
  if (UsableOrWarn(
          request.has_clock_sigma_s(),
          request.clock_sigma_s() >= 0 && request.clock_sigma_s() <= radio::kMostClockSigmaS,
          "clock_sigma_s", warnings))
    options.clock_sigma_s = request.clock_sigma_s();
  return options;
}

}  // namespace

absl::StatusOr<RecordingResult> SearchRecording(const RecordingRequest& request, absl::Time now) {
  const absl::StatusOr<radio::Recording> recording = DescriptionOf(request);
  if (!recording.ok()) return Unreadable(std::string(recording.status().message()));
  RecordingResult searched;
  bool time_unreadable = false;
  radio::RecordingReader reader(
      *recording, OptionsOf(request, searched.warnings), [&](Entry&& entry) {
        time_unreadable |= entry.reception.unreadable_time;
        const double length_s = reader.SecondsIn(request.samples().size());
        OfferTime(now - absl::Seconds(length_s - entry.signal->offset_s), entry.reception);
        v1::Submission& submission = searched.submissions.emplace_back();
        submission.set_message(entry.raw);
        submission.set_receiver(request.receiver());
        *submission.mutable_heard_time() = StampOf(entry.reception.heard.value_or(now));
        AddSignal(entry, submission);
      });
  // Feeding nothing checks the description, so that the length is known before any work is done. It
  // is asked again, as a WAV file may be longer than its header says.
  constexpr size_t kPieceBytes = 64 << 10;
  absl::Status status = reader.Feed("");
  for (std::string_view rest = request.samples(); status.ok();) {
    if (reader.SecondsIn(request.samples().size()) > kLongestRecordingS + 0.1)
      return absl::InvalidArgumentError(
          "the recording is over 60 s long; cut it up, or use `send`");
    if (rest.empty()) break;
    status = reader.Feed(rest.substr(0, kPieceBytes));
    rest.remove_prefix(std::min(kPieceBytes, rest.size()));
  }
  if (!status.ok()) return Unreadable(std::string(status.message()));
  status = reader.Finish();
  if (time_unreadable)
    searched.warnings.emplace_back("core:datetime cannot be read and was left out");
  if (status.ok()) return searched;
  if (reader.seconds_read() == 0) return Unreadable(std::string(status.message()));
  searched.warnings.push_back("the recording was searched, but " + std::string(status.message()));
  return searched;
}

}  // namespace beaconwatch::ingest
