#include "services/ingest/line_source.h"

#include <algorithm>

#include "absl/time/clock.h"
#include "services/common/api/messages.h"
#include "services/common/auth/authorization.h"

namespace beaconwatch::ingest {

LineSource::LineSource(std::string name, Kind kind, const ServiceHost& host, Intake& intake)
    : name_(std::move(name)),
      kind_(kind),
      host_(host),
      intake_(intake),
      reader_({.may_be_utf16 = false}, [this](Entry&& entry) { Take(std::move(entry)); }) {}

LineSource::~LineSource() {
  for (Unfinished& each : unfinished_) each.line.Finish();
  reader_.Finish();
  Deliver();
}

void LineSource::Feed(std::string_view bytes, uint16_t port) {
  constexpr size_t kMostUnfinished = 16;
  auto own = std::find_if(unfinished_.begin(), unfinished_.end(),
                          [&](const Unfinished& each) { return each.port == port; });
  if (own == unfinished_.end()) {
    if (unfinished_.size() == kMostUnfinished) {
      unfinished_.front().line.Finish();
      unfinished_.pop_front();
    }
    own = unfinished_.insert(
        own, {port, {kind_, [this](std::string_view lines) { reader_.Feed(lines); }}});
  }
  own->line.Feed(bytes, absl::Now());
  if (!own->line.holding()) unfinished_.erase(own);
  heard_ = true;
  Deliver();
}

void LineSource::Poll() {
  for (Unfinished& each : unfinished_) each.line.Poll(absl::Now());
  std::erase_if(unfinished_, [](const Unfinished& each) { return !each.line.holding(); });
  Deliver();
}

bool LineSource::Tick() {
  reader_.Expire();
  Deliver();
  return std::exchange(heard_, false) || !unfinished_.empty() || reader_.holding_text();
}

void LineSource::Take(Entry&& entry) {
  Reception& reception = entry.reception;
  if (reception.receiver.empty() || host_.authorizer.IsReceiver(ReceiverName(reception.receiver)))
    reception.receiver = name_;
  // Each differs, so that two like lines without a time are not taken for one and its resend.
  now_ = std::max(absl::Now(), now_ + absl::Microseconds(1));
  const std::optional<absl::Time> dated = entry.sit185 ? std::nullopt : reception.heard;
  if (dated && intake_.clocks().IsStopped(ReceiverName(reception.receiver), *dated, now_))
    reception.heard.reset();
  Received& item = read_.emplace_back(Receive(std::move(entry), now_, host_.settings.rules));
  if (dated) item.clock_offset = *dated - now_;
}

void LineSource::Deliver() {
  if (!read_.empty()) intake_.TakeLines(name_, std::exchange(read_, {}), kind_ == Kind::kStream);
}

}  // namespace beaconwatch::ingest
