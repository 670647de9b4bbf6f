#include "services/ingest/line_source.h"

#include "absl/time/clock.h"
#include "services/api/messages.h"
#include "services/runtime/gate.h"

namespace beaconwatch::ingest {

LineSource::LineSource(std::string name, Kind kind, const Host& host, Intake& intake)
    : name_(std::move(name)),
      kind_(kind),
      host_(host),
      intake_(intake),
      reader_({.may_be_utf16 = false}, [this](Entry&& entry) { Take(std::move(entry)); }) {}

LineSource::~LineSource() {
  reader_.Finish();
  Deliver();
}

void LineSource::Feed(std::string_view bytes) {
  reader_.Feed(bytes);
  if (kind_ == kDatagrams) reader_.EndLine();
  heard_ = true;
  Deliver();
}

bool LineSource::Tick() {
  reader_.Expire();
  Deliver();
  return std::exchange(heard_, false);
}

void LineSource::Take(Entry&& entry) {
  Reception& reception = entry.reception;
  if (reception.receiver.empty() || host_.gate.IsReceiver(ReceiverName(reception.receiver)))
    reception.receiver = name_;
  // Each differs, so that two like lines without a time are not taken for one and its resend.
  now_ = std::max(absl::Now(), now_ + absl::Microseconds(1));
  const std::optional<absl::Time> dated = reception.heard;
  if (dated && intake_.clocks().IsStopped(ReceiverName(reception.receiver), *dated, now_))
    reception.heard.reset();
  Received& item = read_.emplace_back(Receive(std::move(entry), now_, host_.settings.rules));
  if (dated) item.clock_offset = *dated - now_;
}

void LineSource::Deliver() {
  if (!read_.empty()) intake_.TakeLines(name_, std::exchange(read_, {}), kind_ != kDatagrams);
}

}  // namespace beaconwatch::ingest
