// The load generator that tests/bench/stack.py runs. It prints its figures as one JSON object.
//
//   load flood CLIENT_TOML FIRST_BEACON BEACONS OBSERVATIONS
//   load steady CLIENT_TOML FIRST_BEACON SECONDS BEACONS_PER_SECOND AIS_PER_SECOND LINE_ADDRESS
#include <arpa/inet.h>
#include <fmt/core.h>
#include <unistd.h>

#include <algorithm>
#include <atomic>
#include <cmath>
#include <map>
#include <mutex>
#include <numbers>
#include <thread>

#include "absl/time/clock.h"
#include "beaconwatch/v1/alerts.grpc.pb.h"
#include "beaconwatch/v1/correlator.grpc.pb.h"
#include "beaconwatch/v1/ingest.grpc.pb.h"
#include "decoder/ais/message.h"
#include "decoder/ais/sentence.h"
#include "decoder/fgb/message.h"
#include "proto/support/timestamps.h"
#include "services/common/grpc/rpc.h"
#include "services/common/grpc/tls.h"
#include "services/common/settings/addresses.h"

namespace beaconwatch {
namespace {

constexpr int kVessels = 100'000;
constexpr int kReceivers = 8;

void Require(bool holds, std::string_view what) {
  if (holds) return;
  fmt::print(stderr, "load: {}\n", what);
  _exit(1);
}

// Spread over a sea of 30 by 60 degrees: about 55 vessels to the square degree.
Position PlaceOf(int number) {
  // The fractions of multiples of two irrational numbers fill a square evenly.
  return {30 + 30 * std::fmod(number * std::numbers::sqrt2, 1),
          -60 + 60 * std::fmod(number * std::numbers::phi, 1)};
}

struct Burst {
  std::string hex_id;
  std::string frame;
};

// An EPIRB of the standard location protocol, with its own MMSI.
Burst BurstOf(int beacon) {
  fgb::Content content = fgb::DecodeHexId(HexId::Parse("1D65E7DA60FFBFF").value());
  std::get<Vessel>(content.beacon.identity).mmsi = 235'000'000 + beacon;
  content.position = PlaceOf(kVessels + beacon);
  const fgb::Frame frame = fgb::Encode(content).value();
  return {fgb::Decode(frame).value().beacon.hex_id.ToString(), frame.ToHex()};
}

// One receiver's stream, which fails the run unless all that it sends is stored.
class Station {
 public:
  Station(const Settings& settings, int number)
      : name_(fmt::format("load-{}", number)),
        stub_(v1::IngestService::NewStub(Dial(settings, settings.ingest_address).value())) {
    AddCredentials(context_, settings.token, "");
    stream_ = stub_->SubmitStream(&context_);
    reader_ = std::thread([this] {
      for (v1::SubmitStreamResponse answer; stream_->Read(&answer); ++acknowledged_) {
        Require(answer.acknowledgement().disposition() == v1::Acknowledgement::DISPOSITION_STORED,
                "one was not stored");
      }
    });
  }

  ~Station() {
    stream_->WritesDone();
    reader_.join();
    Require(stream_->Finish().ok() && acknowledged_ == sent_, "not everything was acknowledged");
  }

  void Send(const std::string& frame, bool more) {
    v1::SubmitStreamRequest request;
    request.mutable_submission()->set_message(frame);
    request.mutable_submission()->set_receiver(name_);
    stamp_ = std::max(absl::Now(), stamp_ + absl::Microseconds(1));
    *request.mutable_submission()->mutable_heard_time() = StampOf(stamp_);
    ++sent_;
    stream_->Write(request, more ? grpc::WriteOptions().set_buffer_hint() : grpc::WriteOptions());
  }

 private:
  std::string name_;
  std::unique_ptr<v1::IngestService::Stub> stub_;
  grpc::ClientContext context_;
  std::unique_ptr<grpc::ClientReaderWriter<v1::SubmitStreamRequest, v1::SubmitStreamResponse>>
      stream_;
  std::thread reader_;
  absl::Time stamp_;
  int sent_ = 0;
  int acknowledged_ = 0;
};

// Times each new alert, from just before it is sent until this subscriber has it.
class Subscriber {
 public:
  explicit Subscriber(const Settings& settings)
      : stub_(v1::AlertsService::NewStub(Dial(settings, settings.alerts_address).value())) {
    AddCredentials(context_, settings.token, "");
    stream_ = stub_->WatchIncidents(&context_, {});
    for (v1::WatchIncidentsResponse news; stream_->Read(&news) && news.cursor().empty();) {
    }
    reader_ = std::thread([this] {
      for (v1::WatchIncidentsResponse news; stream_->Read(&news);) {
        const std::lock_guard lock(mutex_);
        if (const auto sent = awaited_.extract(news.incident().hex_id()))
          delays_ms_.push_back(absl::ToDoubleMilliseconds(absl::Now() - sent.mapped()));
      }
    });
  }

  void Await(const std::string& hex_id) {
    const std::lock_guard lock(mutex_);
    awaited_[hex_id] = absl::Now();
  }

  std::vector<double> Finish() {
    for (const absl::Time deadline = absl::Now() + absl::Minutes(2);;
         absl::SleepFor(absl::Milliseconds(5))) {
      const std::lock_guard lock(mutex_);
      if (awaited_.empty()) break;
      Require(absl::Now() < deadline, fmt::format("{} alerts never came", awaited_.size()));
    }
    context_.TryCancel();
    reader_.join();
    return delays_ms_;
  }

 private:
  std::unique_ptr<v1::AlertsService::Stub> stub_;
  grpc::ClientContext context_;
  std::unique_ptr<grpc::ClientReader<v1::WatchIncidentsResponse>> stream_;
  std::mutex mutex_;
  std::map<std::string, absl::Time> awaited_;
  std::vector<double> delays_ms_;
  std::thread reader_;
};

void WaitForCorrelator(const Settings& settings) {
  const auto stub =
      v1::CorrelatorService::NewStub(Dial(settings, settings.correlator_address).value());
  for (v1::GetStatusResponse status;;
       absl::SleepFor(absl::Microseconds(2000 + 20 * status.backlog()))) {
    grpc::ClientContext context;
    AddCredentials(context, settings.token, "");
    Require(stub->GetStatus(&context, {}, &status).ok() && status.set_aside_count() == 0,
            "the correlator is in trouble");
    if (status.backlog() == 0) return;
  }
}

// The beacons transmit in turn, as fast as they are taken, and eight receivers share them.
void Flood(const Settings& settings, int first, int beacons, int observations) {
  std::vector<Burst> bursts(beacons);
  for (int i = 0; i < beacons; ++i) bursts[i] = BurstOf(first + i);
  Subscriber subscriber(settings);
  for (const Burst& burst : bursts) subscriber.Await(burst.hex_id);
  const absl::Time began = absl::Now();
  {
    std::vector<std::jthread> receivers(kReceivers);
    for (int number = 0; number < kReceivers; ++number) {
      receivers[number] = std::jthread([&, number] {
        Station station(settings, number);
        for (int i = number; i < observations; i += kReceivers)
          station.Send(bursts[i % beacons].frame, /*more=*/i + kReceivers < observations);
      });
    }
  }
  const double acknowledged_s = absl::ToDoubleSeconds(absl::Now() - began);
  WaitForCorrelator(settings);
  subscriber.Finish();
  fmt::print(R"({{"acknowledged_s": {}, "correlated_s": {}}})", acknowledged_s,
             absl::ToDoubleSeconds(absl::Now() - began));
}

// Every vessel in turn, in a hundred lots a second. They are under way, to and fro.
void SendTraffic(const std::string& address, int per_second, const std::stop_token& stop,
                 std::atomic<int64_t>& sent) {
  std::vector<std::string> lines;
  for (int i = 0; i < 2 * kVessels; ++i) {
    Position place = PlaceOf(i % kVessels);
    place.latitude_deg += i < kVessels ? 0 : 0.001;
    const ais::Content content = {
        .sender = 232'000'000 + i % kVessels,
        .report = ais::PositionReport{.status = 0, .position = place, .speed_kn = 10}};
    lines.push_back(ais::FormatSentences(ais::Encode(content).value(), 'A').front() + '\n');
  }
  const sockaddr_in peer = {.sin_family = AF_INET,
                            .sin_port = htons(std::stoi(SplitAddress(address).value().port)),
                            .sin_addr = {htonl(INADDR_LOOPBACK)}};
  const int port = socket(AF_INET, SOCK_STREAM, 0);
  Require(connect(port, reinterpret_cast<const sockaddr*>(&peer), sizeof peer) == 0,
          "no line port");
  for (absl::Time due = absl::Now(); !stop.stop_requested(); due += absl::Milliseconds(10)) {
    absl::SleepFor(due - absl::Now());
    std::string lot;
    for (int i = 0; i < per_second / 100; ++i) lot += lines[sent++ % lines.size()];
    Require(write(port, lot.data(), lot.size()) == std::ssize(lot), "the line port has closed");
  }
  close(port);
}

// One observation in ten is of a new beacon. Each beacon is then heard nine times more, five
// seconds apart at 200 a second, and stays open. Under 20 a second, every one is new.
void Steady(const Settings& settings, int first, int seconds, int per_second, int ais_per_second,
            const std::string& line_address) {
  std::atomic<int64_t> sentences = 0;
  std::jthread traffic;
  if (ais_per_second > 0) {
    traffic = std::jthread([&](const std::stop_token& stop) {
      SendTraffic(line_address, ais_per_second, stop, sentences);
    });
    while (sentences == 0) absl::SleepFor(absl::Milliseconds(10));
  }
  Subscriber subscriber(settings);
  const int repeats = per_second < 20 ? 1 : 10;
  const int64_t sentences_before = sentences;
  const absl::Time began = absl::Now();
  {
    Station station(settings, 0);
    for (int i = 0; i < seconds * per_second; ++i) {
      const int newest = i / repeats;
      const int beacon = std::max(newest - 100 * (i % repeats), newest % 100);
      const Burst burst = BurstOf(first + beacon);
      absl::SleepFor(began + absl::Seconds(i) / per_second - absl::Now());
      if (i % repeats == 0) subscriber.Await(burst.hex_id);
      station.Send(burst.frame, /*more=*/false);
    }
  }
  const double rate = static_cast<double>(sentences - sentences_before) /
                      absl::ToDoubleSeconds(absl::Now() - began);
  std::string delays;
  for (const double delay : subscriber.Finish())
    delays += fmt::format("{}{:.2f}", delays.empty() ? "" : ",", delay);
  fmt::print(R"({{"ais_per_s": {}, "delays_ms": [{}]}})", rate, delays);
}

}  // namespace
}  // namespace beaconwatch

int main(int argc, char** argv) try {
  beaconwatch::PrepareGrpc();
  const std::vector<std::string> given(argv, argv + argc);
  const beaconwatch::Settings settings = beaconwatch::LoadSettings(given.at(2), {}).value();
  const auto number = [&](size_t place) { return std::stoi(given.at(place)); };
  if (given.at(1) == "flood") {
    beaconwatch::Flood(settings, number(3), number(4), number(5));
  } else {
    beaconwatch::Steady(settings, number(3), number(4), number(5), number(6), given.at(7));
  }
  return 0;
} catch (const std::exception& error) {
  fmt::print(stderr, "load: {}; tests/bench/stack.py runs this\n", error.what());
  return 2;
}
