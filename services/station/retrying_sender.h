// Sends submissions to ingest in order, with retry through any outage until each is acknowledged.
#pragma once

#include <condition_variable>
#include <deque>
#include <functional>
#include <mutex>
#include <thread>

#include "beaconwatch/v1/ingest.grpc.pb.h"
#include "services/common/grpc/client.h"

namespace beaconwatch::station {

// Keeps each submission until it is answered, and sends again whatever was not. A stream that owes
// an answer and stays silent counts as an outage. Says on standard error when the connection goes
// and comes back. Add and Finish are for one thread.
class RetryingSender {
 public:
  // Called in order, on another thread, with the label that the submission was added under.
  using OnAnswer = std::function<void(const std::string& label, const v1::Acknowledgement&)>;

  struct RetryPolicy {
    absl::Duration outage = absl::InfiniteDuration();  // It gives up when one has lasted so long.
    // What it is given stays on the disk. So it outlasts a refused token too, and need not outlast
    // an outage when it is told to finish.
    bool spooled = false;
  };
  RetryingSender(const Settings& settings, RetryPolicy policy, OnAnswer on_answer);
  ~RetryingSender();

  // Waits while many are unanswered. Fails once the sender has given up.
  absl::Status Add(v1::Submission submission, std::string label);
  // Waits for every answer.
  absl::Status Finish();

 private:
  struct Unanswered {
    v1::SubmitStreamRequest request;
    std::string label;
  };
  using Stream = grpc::ClientReaderWriter<v1::SubmitStreamRequest, v1::SubmitStreamResponse>;

  void Run();
  // After a stream has ended with submissions unanswered. Says so, if that is news.
  bool ShouldTryAgain(const absl::Status& ended, absl::Duration allowed);
  // One stream, for as long as it lasts.
  absl::Status RunStream(absl::Duration allowed);
  void WriteTo(Stream& stream, StreamDeadline& deadline, absl::Duration allowed);
  // How long the next stream may take to connect, and to give each answer.
  absl::Duration AllowedSilence() const;

  const Client<v1::IngestService> client_;
  const RetryPolicy policy_;
  const OnAnswer on_answer_;
  std::optional<absl::Time> outage_began_;
  // It grows while streams time out, so that a service that is only slow gets to answer.
  absl::Duration longest_silence_ = kLongestSilence;
  absl::StatusCode last_told_ = absl::StatusCode::kOk;

  std::mutex mutex_;
  std::condition_variable changed_;
  std::deque<Unanswered> unanswered_;
  size_t written_ = 0;  // How many of them the present stream has been given.
  bool stream_ended_ = false;
  bool finishing_ = false;
  absl::Status failure_;
  std::thread thread_;
};

}  // namespace beaconwatch::station
