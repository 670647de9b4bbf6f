#include "services/station/retrying_sender.h"

#include <fmt/core.h>

#include "services/common/api/quantity_format.h"

namespace beaconwatch::station {

RetryingSender::RetryingSender(const Settings& settings, RetryPolicy policy, OnAnswer on_answer)
    : client_(settings, &Settings::ingest_address),
      policy_(policy),
      on_answer_(std::move(on_answer)),
      thread_([this] { Run(); }) {}

RetryingSender::~RetryingSender() { Finish().IgnoreError(); }

absl::Status RetryingSender::Add(v1::Submission submission, std::string label) {
  constexpr size_t kMostUnanswered = 4000;
  std::unique_lock lock(mutex_);
  changed_.wait(lock, [&] { return unanswered_.size() < kMostUnanswered || !failure_.ok(); });
  Unanswered& added = unanswered_.emplace_back(Unanswered{.label = std::move(label)});
  *added.request.mutable_submission() = std::move(submission);
  changed_.notify_all();
  return failure_;
}

absl::Status RetryingSender::Finish() {
  std::unique_lock lock(mutex_);
  finishing_ = true;
  changed_.notify_all();
  lock.unlock();
  if (thread_.joinable()) thread_.join();
  return failure_;
}

void RetryingSender::Run() {
  std::unique_lock lock(mutex_);
  while (true) {
    changed_.wait(lock, [&] { return finishing_ || !unanswered_.empty(); });
    if (unanswered_.empty()) return;
    written_ = 0;
    stream_ended_ = false;
    lock.unlock();
    const absl::Duration allowed = AllowedSilence();
    const absl::Status status = RunStream(allowed);
    lock.lock();
    if (unanswered_.empty()) continue;
    if (finishing_ && policy_.spooled) return;
    if (!ShouldTryAgain(status, allowed)) {
      failure_ = absl::UnavailableError(fmt::format("{}; {} not acknowledged",
                                                    std::string(status.message()),
                                                    FormatCount(unanswered_.size(), "message")));
      changed_.notify_all();
      return;
    }
    lock.unlock();
    absl::SleepFor(IsOutage(status) ? absl::Milliseconds(200) : absl::Seconds(2));
    lock.lock();
  }
}

absl::Duration RetryingSender::AllowedSilence() const {
  // However little patience there is for an outage, an ordinary commit is not one.
  constexpr absl::Duration kLeast = absl::Seconds(5);
  const absl::Time now = absl::Now();
  return std::clamp(policy_.outage - (now - outage_began_.value_or(now)), kLeast, longest_silence_);
}

bool RetryingSender::ShouldTryAgain(const absl::Status& ended, absl::Duration allowed) {
  const bool refused = !ended.ok() && !IsOutage(ended);
  if (refused && !policy_.spooled) return false;
  const bool is_news = !outage_began_ || (refused && ended.code() != last_told_);
  if (is_news && !ended.ok())
    fmt::print(stderr, "beaconwatch: {}. Trying again...\n", std::string(ended.message()));
  last_told_ = ended.code();
  outage_began_ = outage_began_.value_or(
      absl::Now() - (absl::IsDeadlineExceeded(ended) ? allowed : absl::ZeroDuration()));
  return absl::Now() - *outage_began_ < policy_.outage;
}

absl::Status RetryingSender::RunStream(absl::Duration allowed) {
  RETURN_IF_ERROR(client_.Connect(std::min(allowed, kLongestSilence)));
  const auto context = client_.NewContext();
  StreamDeadline deadline(*context);
  deadline.Set(allowed);
  const std::unique_ptr<Stream> stream = client_.stub().SubmitStream(context.get());
  std::thread writer([&] { WriteTo(*stream, deadline, allowed); });
  for (v1::SubmitStreamResponse response; stream->Read(&response);) {
    if (std::exchange(outage_began_, std::nullopt))
      fmt::print(stderr, "beaconwatch: sending again.\n");
    longest_silence_ = kLongestSilence;
    std::unique_lock lock(mutex_);
    if (written_ == 0) continue;
    deadline.Clear();
    const std::string label = std::move(unanswered_.front().label);
    unanswered_.pop_front();
    --written_;
    changed_.notify_all();
    lock.unlock();
    on_answer_(label, response.acknowledgement());
    lock.lock();
    if (finishing_ || !unanswered_.empty()) deadline.Set(allowed);
  }
  {
    const std::lock_guard lock(mutex_);
    stream_ended_ = true;
    changed_.notify_all();
  }
  writer.join();
  if (deadline.passed()) longest_silence_ = std::min(2 * longest_silence_, absl::Minutes(1));
  return client_.Outcome(deadline.Explain(stream->Finish()));
}

void RetryingSender::WriteTo(Stream& stream, StreamDeadline& deadline, absl::Duration allowed) {
  std::unique_lock lock(mutex_);
  while (true) {
    changed_.wait(lock,
                  [&] { return stream_ended_ || finishing_ || written_ < unanswered_.size(); });
    if (written_ == 0) deadline.Set(allowed);
    if (stream_ended_ || written_ == unanswered_.size()) break;
    const v1::SubmitStreamRequest request = unanswered_[written_++].request;
    grpc::WriteOptions options;
    if (written_ < unanswered_.size()) options.set_buffer_hint();
    lock.unlock();
    if (!stream.Write(request, options)) return;
    lock.lock();
  }
  lock.unlock();
  stream.WritesDone();
}

}  // namespace beaconwatch::station
