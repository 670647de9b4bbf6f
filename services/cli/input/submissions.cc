#include "services/cli/input/submissions.h"

#include "absl/time/clock.h"
#include "decoder/log/line_splitter.h"
#include "proto/support/timestamps.h"
#include "registry/text.h"
#include "services/common/api/messages.h"
#include "services/common/api/observations.h"

namespace beaconwatch::cli {
namespace {

// Bad lines are sent too, so that the service counts them.
std::string TextToSend(const Entry& entry) {
  const auto* rejection = std::get_if<Rejection>(&entry.content);
  std::string text =
      IsUtf8(entry.raw) ? entry.raw : Printable(entry.raw, LineSplitter::kMaxLineBytes / 4);
  // Only the start of such a line was kept, and that alone might pass.
  if (rejection != nullptr && rejection->cause == Rejection::Cause::kLineTooLong)
    text.resize(LineSplitter::kMaxLineBytes + 1, ' ');
  return text;
}

}  // namespace

Submissions::Submissions(const Invocation& call) {
  if (!call.Text("--receiver").empty()) common_.set_receiver(ReceiverName(call.Text("--receiver")));
  common_.set_sgb_self_test(call.Has("--sgb-self-test"));
  if (const auto hertz = call.Number("--frequency", 1e6, 1e10)) common_.set_frequency_hz(*hertz);
  if (const auto cn0 = call.Number("--cn0", -100, 150)) common_.set_cn0_dbhz(*cn0);
  if (const auto place = call.Place("--station-position"))
    *common_.mutable_station_position() = ToProto(*place, v1::SOURCE_STATION, std::nullopt);
}

v1::Submission Submissions::For(const Entry& entry) {
  v1::Submission submission = common_;
  submission.set_message(TextToSend(entry));
  AddSignal(entry, submission);
  if (!entry.reception.receiver.empty())
    submission.set_receiver(ReceiverName(entry.reception.receiver));
  // Stamped here, and each differently, so that a resend is known for one and a repeat is not. A
  // clock that has been set back is followed.
  if (!entry.reception.heard) {
    const absl::Time now = absl::Now();
    stamped_ =
        stamped_ - now > absl::Seconds(1) ? now : std::max(now, stamped_ + absl::Microseconds(1));
  }
  *submission.mutable_heard_time() = StampOf(entry.reception.heard.value_or(stamped_));
  return submission;
}

}  // namespace beaconwatch::cli
