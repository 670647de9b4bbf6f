#include "decoder/radio/recording_reader.h"
#include "tests/decoder/radio/scenes.h"

namespace beaconwatch::radio {
namespace {

using namespace std::string_literals;

float NumberIn(const SampleFormat& format, const std::string& bytes) {
  float value = 9;
  format.Read(bytes.data(), {&value, 1});
  return value;
}
float NumberIn(const char* name, const std::string& bytes) {
  return NumberIn(ParseFormatName(name)->format, bytes);
}

TEST(SampleFormat, ReadsEachKindOfNumber) {
  EXPECT_FLOAT_EQ(NumberIn("cu8", "\xFF"), 127.5 / 128);
  EXPECT_FLOAT_EQ(NumberIn("ci8", "\xC0"), -0.5);
  EXPECT_FLOAT_EQ(NumberIn("cs16", "\x00\x40"s), 0.5);
  EXPECT_FLOAT_EQ(NumberIn("ri16_be", "\xC0\x00"s), -0.5);
  EXPECT_FLOAT_EQ(NumberIn({.bytes = 3}, "\x00\x00\xE0"s), -0.25);
  EXPECT_FLOAT_EQ(NumberIn("cf32_le", "\x00\x00\xC0\x3F"s), 1.5);
  EXPECT_FLOAT_EQ(NumberIn("rf64_be", "\xC0\x00\x00\x00\x00\x00\x00\x00"s), -2);
  EXPECT_FLOAT_EQ(NumberIn("f32", "\x00\x00\xC0\x7F"s), 0);  // Not a number.
  // The largest values of G.711: 8031 of 8192, and 4032 of 4096.
  EXPECT_FLOAT_EQ(NumberIn({SampleFormat::Kind::kMuLaw, 1}, "\x80"), 8031.0 / 8192);
  EXPECT_FLOAT_EQ(NumberIn({SampleFormat::Kind::kALaw, 1}, "\x2A"), -4032.0 / 4096);
  for (const char* name : {"", "c", "cf16", "cu64", "wav", "ci16_xe"})
    EXPECT_FALSE(ParseFormatName(name)) << name;
}

TEST(Recording, FindsTheCentreInTheNamesThatSdrProgramsGive) {
  EXPECT_EQ(FrequencyInName("a/SDRSharp_20250101_120000Z_406050000Hz_IQ.wav"), 406'050'000);
  EXPECT_EQ(FrequencyInName("HDSDR_20250101_120000Z_121500kHz_RF.wav"), 121'500'000);
  EXPECT_EQ(FrequencyInName("406MHz/take_48000Hz.wav"), std::nullopt);
}

std::string BytesOf(const Samples& samples) {
  std::string bytes;
  ParseFormatName("cf32")->format.Write(
      {reinterpret_cast<const float*>(samples.data()), 2 * samples.size()}, bytes);
  return bytes;
}

TEST(RecordingReader, GivesTheSameWhereverThePiecesEnd) {
  Recording recording = Recording::Of(*ParseFormatName("cf32"));
  recording.rate_hz = 16'000;
  recording.captures = {{.centre_hz = 406'025'000, .start = absl::FromUnixSeconds(1'760'000'000)}};
  const std::string samples =
      BytesOf(Record(16'000, 50, 0.8, {{FgbWaveform(FrameOf(kLongHex)), 0.2, 3000}}));
  recording.sample_bytes = samples.size();
  const std::string file = WavHeader(recording) + samples + "LIST....other chunks";
  for (const size_t size : {size_t{3}, size_t{1001}, file.size()}) {
    std::vector<Entry> entries;
    RecordingReader reader({}, {}, [&](Entry&& entry) { entries.push_back(std::move(entry)); });
    for (size_t at = 0; at < file.size(); at += size)
      ASSERT_TRUE(reader.Feed(file.substr(at, size)).ok());
    EXPECT_TRUE(reader.Finish().ok());
    ASSERT_EQ(entries.size(), 1U);
    EXPECT_EQ(entries[0].raw, kLongHex);
    EXPECT_NEAR(*entries[0].signal->frequency_hz, 406'028'000, 0.5);
    EXPECT_NEAR(
        absl::ToDoubleSeconds(*entries[0].reception.heard - absl::FromUnixSeconds(1'760'000'000)),
        0.2009, 0.0002);
  }
}

TEST(RecordingReader, FollowsSigmfCapturesThroughJoinsGapsAndRetuning) {
  const absl::StatusOr<Recording> recording = ReadSigmf(R"({
      "global": {"core:datatype": "cf32_le", "core:sample_rate": 16000},
      "captures": [
        {"core:sample_start": 0, "core:frequency": 406025000, "core:datetime": "2025-10-09T08:53:20Z"},
        {"core:sample_start": 8000, "core:datetime": "2025-10-09T08:53:20.501Z"},
        {"core:sample_start": 16000, "core:frequency": 406037000, "core:header_bytes": 5,
         "core:datetime": "2025-10-09T08:54:10Z"}]})");
  std::vector<Entry> entries;
  RecordingReader reader(*recording, {},
                         [&](Entry&& entry) { entries.push_back(std::move(entry)); });
  const std::string second =
      BytesOf(Record(16'000, 50, 1, {{FgbWaveform(FrameOf(kLongHex)), 0.2, 100}}));
  ASSERT_TRUE(reader.Feed(second + "12345" + second).ok());
  EXPECT_TRUE(reader.Finish().ok());
  ASSERT_EQ(entries.size(), 2U);
  EXPECT_NEAR(absl::ToDoubleSeconds(*entries[1].reception.heard - *entries[0].reception.heard), 50,
              0.001);
  EXPECT_NEAR(*entries[1].signal->frequency_hz, 406'037'100, 0.5);
  EXPECT_NEAR(entries[1].signal->offset_s, 1.2009, 0.0002);
}

struct WholeReading {
  std::vector<Entry> entries;
  absl::Status status;
};

WholeReading ReadWhole(const std::optional<Recording>& recording, std::string_view file) {
  WholeReading reading;
  RecordingReader reader(recording, {},
                         [&](Entry&& entry) { reading.entries.push_back(std::move(entry)); });
  for (size_t at = 0; at < file.size(); at += 1001)
    EXPECT_TRUE(reader.Feed(file.substr(at, 1001)).ok());
  reading.status = reader.Finish();
  return reading;
}

Samples BurstIn(const std::string& hex) {
  return Record(16'000, 50, 0.8, {{FgbWaveform(FrameOf(hex)), 0.2, 3000}});
}

TEST(RecordingReader, ReadsOnWhereAWavFileIsLongerThanItsHeaderSays) {
  Recording recording = Recording::Of(*ParseFormatName("cf32"));
  recording.rate_hz = 16'000;
  const std::string samples = BytesOf(BurstIn(kLongHex));
  // What is left of a length that has wrapped round need not be a whole number of samples.
  for (const uint64_t promised : {800, 50'002}) {
    recording.sample_bytes = promised;
    const WholeReading reading = ReadWhole({}, WavHeader(recording) + samples);
    EXPECT_TRUE(reading.status.ok()) << reading.status;
    ASSERT_EQ(reading.entries.size(), 1U);
    EXPECT_NEAR(reading.entries[0].signal->offset_s, 0.2009, 0.0002);
  }

  // Another chunk is not samples, whatever it holds. But so much is not passed over in silence.
  recording.sample_bytes = 800;
  const std::string file =
      WavHeader(recording) + samples.substr(0, 800) + "junk\0\x90\1\0"s + samples;
  const WholeReading with_chunk = ReadWhole({}, file);
  EXPECT_TRUE(with_chunk.status.ok() && with_chunk.entries.empty());
  std::string longer = file;
  longer.resize(file.size() + 17'000'000);
  EXPECT_THAT(std::string(ReadWhole({}, longer).status.message()),
              testing::HasSubstr("17 MB after the 0.01 s"));
}

// Bytes of cf32 or f32 with each of `channels` in turn; the real part alone unless `complex`.
std::string Interleaved(const std::vector<Samples>& channels, bool complex) {
  std::string bytes;
  for (size_t i = 0; i < 12'000; ++i) {
    for (const Samples& channel : channels)
      bytes += BytesOf({channel.empty() ? Sample() : channel[i]}).substr(0, complex ? 8 : 4);
  }
  return bytes;
}

TEST(RecordingReader, SearchesEveryChannelOfSigmfAndGivesEachBurstOnce) {
  const auto described = [](int channels) {
    return *ReadSigmf(R"({"global": {"core:datatype": "cf32_le", "core:sample_rate": 16000,
                                     "core:num_channels": )" +
                      std::to_string(channels) + "}}");
  };
  const Samples burst = BurstIn(kLongHex);
  const WholeReading four =
      ReadWhole(described(4), Interleaved({{}, burst, BurstIn(kShortHex), burst}, true));
  EXPECT_TRUE(four.status.ok());
  ASSERT_EQ(four.entries.size(), 2U);
  EXPECT_THAT((std::array{four.entries[0].raw, four.entries[1].raw}),
              testing::UnorderedElementsAre(kLongHex, kShortHex));

  std::vector<Samples> channels(9);
  channels[7] = burst;
  const WholeReading nine = ReadWhole(described(9), Interleaved(channels, true));
  EXPECT_EQ(nine.entries.size(), 1U);
  EXPECT_THAT(std::string(nine.status.message()), testing::HasSubstr("first 8 of its 9 channels"));
}

TEST(RecordingReader, SearchesEveryChannelOfAWavFile) {
  const Samples audio = Detected(simulation::Detector::Kind::kFm, 16'000,
                                 Record(16'000, 60, 0.8, {{FgbWaveform(FrameOf(kLongHex)), 0.2}}));
  for (const int count : {3, 6}) {
    std::vector<Samples> channels(count);
    channels.back() = audio;
    const Recording recording = {ParseFormatName("f32")->format, count, Channels::kEither, 16'000};
    const WholeReading reading = ReadWhole({}, WavHeader(recording) + Interleaved(channels, false));
    EXPECT_TRUE(reading.status.ok());
    ASSERT_EQ(reading.entries.size(), 1U) << count;
    EXPECT_EQ(reading.entries[0].raw, kLongHex);
  }
}

TEST(RecordingReader, FlagsASigmfTimeThatCannotBeRead) {
  for (const std::string time : {"2025-10-09T08:53:20Z", "09/10/2025 08:53"}) {
    const WholeReading reading =
        ReadWhole(*ReadSigmf(R"({"global": {"core:datatype": "cf32_le", "core:sample_rate": 16000},
                       "captures": [{"core:datetime": ")" +
                             time + "\"}]}"),
                  BytesOf(BurstIn(kLongHex)));
    const Reception& reception = reading.entries.at(0).reception;
    EXPECT_EQ(reception.heard.has_value(), time.ends_with('Z'));
    EXPECT_EQ(reception.unreadable_time, !time.ends_with('Z'));
  }
}

}  // namespace
}  // namespace beaconwatch::radio
