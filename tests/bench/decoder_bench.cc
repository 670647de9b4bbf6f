// Frames decoded a second, from hex text to a whole message, on one thread.
#include <benchmark/benchmark.h>

#include <random>
#include <set>
#include <string>
#include <vector>

#include "decoder/fgb/message.h"
#include "decoder/sgb/message.h"

namespace beaconwatch {
namespace {

constexpr int kFrames = 4096;

Position RandomPlace(std::mt19937& random) {
  return {static_cast<double>(random() % 180'000) / 1000 - 90,
          static_cast<double>(random() % 360'000) / 1000 - 180};
}

template <typename Frame>
void Damage(Frame& frame, size_t errors, int first, int last, std::mt19937& random) {
  std::set<int> bits;
  while (bits.size() < errors) bits.insert(first + static_cast<int>(random() % (last - first + 1)));
  for (const int bit : bits) frame.bits.Flip(bit);
}

// Six protocols in turn, all with positions.
fgb::Content FirstGenerationContent(int index, std::mt19937& random) {
  const int number = static_cast<int>(random() % 16'000);
  const std::array<std::pair<const char*, Beacon>, 6> kinds = {{
      {"standard location, MMSI", {.identity = Vessel{235'000'000 + number}}},
      {"standard location, PLB serial", {.certificate = 99, .serial_number = number}},
      {"national location, EPIRB", {.serial_number = number}},
      {"RLS location, PLB", {.certificate = 3099, .serial_number = number}},
      {"ELT(DT) location, aircraft address", {.identity = AircraftAddress{1 + number}}},
      {"maritime user", {.identity = Vessel{235'000'000 + number}}},
  }};
  const auto& [protocol, beacon] = kinds[index % kinds.size()];
  fgb::Content content = {
      .protocol = fgb::FindProtocol(protocol), .beacon = beacon, .position = RandomPlace(random)};
  content.beacon.country_code = 235;
  return content;
}

template <typename Frame>
void DecodeAll(benchmark::State& state, const std::vector<std::string>& texts) {
  size_t next = 0;
  for ([[maybe_unused]] const auto iteration : state) {
    auto message = Decode(*Frame::FromHex(texts[next++ % kFrames]));
    if (!message.ok()) state.SkipWithError("a frame did not decode");
    benchmark::DoNotOptimize(message);
  }
  state.SetItemsProcessed(state.iterations());
}

// The arguments are the errors in the first field and in the second.
void FirstGeneration(benchmark::State& state) {
  std::mt19937 random(1);
  std::vector<std::string> texts;
  for (int index = 0; index < kFrames; ++index) {
    fgb::Frame frame = fgb::Encode(FirstGenerationContent(index, random)).value();
    Damage(frame, state.range(0), 25, 106, random);
    Damage(frame, state.range(1), 107, 144, random);
    texts.push_back(frame.ToHex());
  }
  DecodeAll<fgb::Frame>(state, texts);
}
BENCHMARK(FirstGeneration)->Args({0, 0})->Args({3, 2});

void SecondGeneration(benchmark::State& state) {
  std::mt19937 random(2);
  std::vector<std::string> texts;
  for (int index = 0; index < kFrames; ++index) {
    sgb::Frame frame = sgb::Encode({.beacon = {.type = BeaconType::kEpirb,
                                               .country_code = 235,
                                               .certificate = 60'000,
                                               .serial_number = index,
                                               .identity = Vessel{235'000'000 + index}},
                                    .position = RandomPlace(random)})
                           .value();
    Damage(frame, state.range(0), 1, 250, random);
    texts.push_back(frame.ToHex());
  }
  DecodeAll<sgb::Frame>(state, texts);
}
BENCHMARK(SecondGeneration)->Arg(0)->Arg(6);

}  // namespace
}  // namespace beaconwatch

BENCHMARK_MAIN();
