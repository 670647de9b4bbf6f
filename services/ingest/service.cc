#include "services/ingest/service.h"

#include <mutex>

#include "absl/time/clock.h"
#include "beaconwatch/v1/ingest.grpc.pb.h"
#include "decoder/status_macros.h"
#include "services/common/api/messages.h"
#include "services/common/auth/authorization.h"
#include "services/common/grpc/rpc.h"
#include "services/common/process/bounded_queue.h"
#include "services/ingest/database_metrics.h"
#include "services/ingest/feeds.h"
#include "services/ingest/intake.h"
#include "services/ingest/line_ports.h"
#include "services/ingest/probe_sender.h"
#include "services/ingest/rate_limiter.h"
#include "services/ingest/recordings.h"

namespace beaconwatch::ingest {
namespace {

using Context = grpc::ServerContext;
using SubmissionStream =
    grpc::ServerReaderWriter<v1::SubmitStreamResponse, v1::SubmitStreamRequest>;

// Until the queue is closed and empty, a commit fails or the client goes.
absl::Status AnswerInOrder(BoundedQueue<Intake::Answer>& pending, SubmissionStream& stream) {
  for (std::deque<Intake::Answer> answers; !(answers = pending.PopAll()).empty();) {
    for (size_t i = 0; i < answers.size(); ++i) {
      v1::SubmitStreamResponse response;
      ASSIGN_OR_RETURN(*response.mutable_acknowledgement(), answers[i].get());
      grpc::WriteOptions options;
      if (i + 1 < answers.size() &&
          answers[i + 1].wait_for(std::chrono::seconds(0)) == std::future_status::ready)
        options.set_buffer_hint();
      if (!stream.Write(response, options)) return absl::OkStatus();
    }
  }
  return absl::OkStatus();
}

class Service final : public v1::IngestService::Service {
 public:
  explicit Service(const ServiceHost& host)
      : host_(host),
        rate_limiter_(host.settings.receiver_rate),
        throttled_(AddCounters(host.metrics, "throttled_seconds",
                               "How long receivers have waited for being over their rate.")
                       .Add({})),
        intake_(host),
        probe_sender_(host, intake_.beacon_writer()),
        feeds_(FollowFeeds(host, intake_)) {
    AddSamplers(host);
  }

  absl::Status OpenLinePorts() {
    if (host_.settings.line_address.empty()) return absl::OkStatus();
    ASSIGN_OR_RETURN(line_ports_, LinePorts::Open(host_, intake_));
    return absl::OkStatus();
  }

  grpc::Status Submit(Context* context, const v1::SubmitRequest* request,
                      v1::SubmitResponse* response) override {
    return host_.authorizer.Guard(*context, *request, [&](const Caller& caller) -> absl::Status {
      ASSIGN_OR_RETURN(*response->mutable_acknowledgement(),
                       Take(caller, request->submission()).get());
      return absl::OkStatus();
    });
  }

  // One thread reads ahead, so that a stream's submissions share commits, and this one answers.
  grpc::Status SubmitStream(Context* context, SubmissionStream* stream) override {
    return host_.authorizer.Guard(*context, "SubmitStream", [&](const Caller& caller) {
      // A buffered write that carried the headers would wait for a flush that never came.
      stream->SendInitialMetadata();
      BoundedQueue<Intake::Answer> pending(2000);
      std::atomic<bool> reading = true;
      absl::Status allowed;
      std::thread reader([&] {
        for (v1::SubmitStreamRequest request; stream->Read(&request) &&
                                              (allowed = host_.authorizer.Recheck(caller)).ok() &&
                                              pending.Push(Take(caller, request.submission()));) {
        }
        reading = false;
        pending.Close();
      });
      absl::Status status = AnswerInOrder(pending, *stream);
      pending.Close();
      // Nothing else frees a read that is waiting. The client sees CANCELLED, and sends again.
      if (reading) context->TryCancel();
      reader.join();
      status.Update(allowed);
      return status;
    });
  }

  grpc::Status SubmitRecording(Context* context, const v1::SubmitRecordingRequest* request,
                               v1::SubmitRecordingResponse* response) override {
    return host_.authorizer.Guard(*context, *request, [&](const Caller& caller) -> absl::Status {
      const absl::Time now = absl::Now();
      std::unique_lock turn(searching_,
                            std::chrono::system_clock::now() + std::chrono::seconds(20));
      if (!turn)
        return absl::ResourceExhaustedError("other recordings are being searched; send it again");
      ASSIGN_OR_RETURN(const RecordingResult searched, SearchRecording(*request, now));
      turn.unlock();
      response->mutable_warnings()->Add(searched.warnings.begin(), searched.warnings.end());
      std::vector<Intake::Answer> answers;
      answers.reserve(searched.submissions.size());
      for (const v1::Submission& submission : searched.submissions)
        answers.push_back(Take(caller, submission));
      for (Intake::Answer& answer : answers) {
        ASSIGN_OR_RETURN(*response->add_acknowledgements(), answer.get());
      }
      return absl::OkStatus();
    });
  }

  grpc::Status SubmitAlertText(Context* context, const v1::SubmitAlertTextRequest* request,
                               v1::SubmitAlertTextResponse* response) override {
    return host_.authorizer.Guard(*context, *request, [&](const Caller& caller) -> absl::Status {
      ASSIGN_OR_RETURN(std::vector<Reading> readings,
                       ReadPastedText(request->text(), caller.actor, absl::Now()));
      for (Reading& reading : readings) {
        ASSIGN_OR_RETURN(*response->add_acknowledgements(),
                         intake_.Submit(std::move(reading)).get());
      }
      return absl::OkStatus();
    });
  }

  grpc::Status ListRefusals(Context* context, const v1::ListRefusalsRequest* request,
                            v1::ListRefusalsResponse* response) override {
    return host_.authorizer.Guard(*context, *request, [&](const Caller&) {
      return host_.database.Read([&](sql::Transaction& transaction) {
        for (v1::DecodedMessage& refusal : LatestRefusals(transaction))
          *response->add_refusals() = std::move(refusal);
        return absl::OkStatus();
      });
    });
  }

  grpc::Status ListReceivers(Context* context, const v1::ListReceiversRequest* request,
                             v1::ListReceiversResponse* response) override {
    return host_.authorizer.Guard(*context, *request, [&](const Caller&) {
      const std::string& after = request->page_token();
      if (!after.empty() && after != ReceiverName(after))
        return absl::InvalidArgumentError("the page token is not one that this method gave");
      return host_.database.Read([&](sql::Transaction& transaction) {
        response->set_next_page_token(
            FillPage(ReceiversAfter(transaction, after, FetchSize(request->page_size()),
                                    host_.settings.rules.clock_tolerance),
                     request->page_size(), *response->mutable_receivers(),
                     [&](int last) { return response->receivers(last).name(); }));
        return absl::OkStatus();
      });
    });
  }

  grpc::Status ForgetReceiver(Context* context, const v1::ForgetReceiverRequest* request,
                              v1::ForgetReceiverResponse* /*response*/) override {
    return host_.authorizer.Guard(*context, *request, [&](const Caller&) {
      const std::string name = ReceiverName(request->name());
      if (host_.authorizer.IsReceiver(name))
        return absl::FailedPreconditionError(name + " has a token; revoke that first");
      return host_.database.Transact([&](sql::Transaction& transaction) {
        return ingest::ForgetReceiver(transaction, name)
                   ? absl::OkStatus()
                   : absl::NotFoundError("no receiver named \"" + name + "\" has been heard");
      });
    });
  }

 private:
  // Hands the submission on at once, and then holds back a receiver that is over its rate.
  Intake::Answer Take(const Caller& caller, const v1::Submission& submission) {
    const std::string bound = caller.token.role() == v1::ROLE_RECEIVER ? caller.token.name() : "";
    const absl::Time now = absl::Now();
    Reading reading =
        ReadSubmission(submission, bound, now, intake_.clocks(), host_.settings.rules);
    const size_t count = reading.items.size();
    Intake::Answer answer = intake_.Submit(std::move(reading));
    const absl::Duration wait =
        bound.empty() ? absl::ZeroDuration() : rate_limiter_.Take(bound, count, now);
    if (wait > absl::Milliseconds(10)) {
      throttled_.Increment(absl::ToDoubleSeconds(wait));
      host_.stopping.WaitForNotificationWithTimeout(wait);
    }
    return answer;
  }

  const ServiceHost& host_;
  // One recording at a time, so that searching never takes more than a core from the rest.
  std::timed_mutex searching_;
  RateLimiter rate_limiter_;
  prometheus::Counter& throttled_;
  Intake intake_;
  // Last, so that they stop before the intake does.
  ProbeSender probe_sender_;
  std::vector<std::jthread> feeds_;
  std::unique_ptr<LinePorts> line_ports_;
};

}  // namespace

ServiceSpec Spec() {
  return {"ingest", v1::IngestService::service_full_name(), &Settings::ingest_address,
          &Settings::ingest_metrics_address,
          [](const ServiceHost& host) -> absl::StatusOr<std::unique_ptr<grpc::Service>> {
            auto service = std::make_unique<Service>(host);
            RETURN_IF_ERROR(service->OpenLinePorts());
            return std::unique_ptr<grpc::Service>(std::move(service));
          }};
}

}  // namespace beaconwatch::ingest
