#include "services/ingest/recordings.h"

#include "decoder/log/annotations.h"
#include "decoder/radio/recording_reader.h"
#include "registry/base/status_macros.h"
#include "registry/base/timestamps.h"
#include "services/api/messages.h"
#include "services/api/observations.h"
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
  return options;
}

}  // namespace

absl::StatusOr<Searched> SearchRecording(const RecordingRequest& request, absl::Time now) {
  const absl::StatusOr<radio::Recording> recording = DescriptionOf(request);
  if (!recording.ok()) return Unreadable(std::string(recording.status().message()));
  Searched searched;
  double length_s = 0;
  radio::RecordingReader reader(
      *recording, OptionsOf(request, searched.warnings), [&](Entry&& entry) {
        OfferTime(now - absl::Seconds(length_s - entry.signal->offset_s), entry.reception);
        v1::Submission& submission = searched.submissions.emplace_back();
        submission.set_message(entry.raw);
        submission.set_receiver(request.receiver());
        *submission.mutable_heard_time() = StampOf(entry.reception.heard.value_or(now));
        AddSignal(entry, submission);
      });
  // Feeding nothing checks the description, so that the length is known before any work is done.
  absl::Status status = reader.Feed("");
  length_s = reader.SecondsIn(request.samples().size());
  if (length_s > kLongestRecordingS + 0.1)
    return absl::InvalidArgumentError("the recording is over 60 s long; cut it up, or use `send`");
  if (status.ok()) status = reader.Feed(request.samples());
  if (!status.ok()) return Unreadable(std::string(status.message()));
  if (status = reader.Finish(); status.ok()) return searched;
  if (reader.seconds_read() == 0) return Unreadable(std::string(status.message()));
  searched.warnings.push_back("the recording was searched, but " + std::string(status.message()));
  return searched;
}

}  // namespace beaconwatch::ingest
