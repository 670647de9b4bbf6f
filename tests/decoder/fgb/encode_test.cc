#include <gmock/gmock.h>

#include "tests/decoder/fgb/frames.h"

namespace beaconwatch::fgb {
namespace {

Content ExampleContent() {
  return {.protocol = FindProtocol("standard location, MMSI"),
          .beacon = {.country_code = 235, .identity = Vessel{235999123}},
          .position = Position{50.12333, -4.56778},
          .homing = Homing::k121Mhz};
}

TEST(FgbEncode, WritesAKnownFrame) { EXPECT_EQ(Encode(ExampleContent())->ToHex(), kExample); }

TEST(FgbEncode, NamesWhatDoesNotFit) {
  const auto error = [](auto change) {
    Content content = ExampleContent();
    change(content);
    return std::string(Encode(content).status().message());
  };
  using ::testing::HasSubstr;
  EXPECT_THAT(error([](Content& c) { c.beacon.country_code = 232; }), HasSubstr("country code"));
  EXPECT_THAT(error([](Content& c) {
                c.beacon.identity = Vessel{235999123, 16};
              }),
              HasSubstr("beacon number"));
  EXPECT_THAT(error([](Content& c) { c.beacon.identity = CallSign{"ZZZZ"}; }),
              HasSubstr("does not suit"));
  EXPECT_THAT(error([](Content& c) { c.position->latitude_deg = 91; }), HasSubstr("out of range"));
  EXPECT_THAT(error([](Content& c) { c.cancellation = true; }), HasSubstr("ELT(DT)"));
}

// A regular identity of the protocol, found by trying random bits.
Message RandomIdentity(const Protocol& protocol, std::mt19937_64& random) {
  while (true) {
    Bits<92> bits;
    bits.Set(1, 60, random());
    bits.Set(1, 1, protocol.user() ? 1 : 0);
    bits.Set(12, protocol.data_bit() - 26, std::stoi(std::string(protocol.code), nullptr, 2));
    Message message = DecodeHexId(HexId(bits, HexId::kShortDigits));
    if (message.protocol != &protocol || message.caveats.Has(Caveat::kIrregularCoding)) continue;
    Fields fields;
    DecodeHexId(HexId(bits, HexId::kShortDigits), &fields);
    // Spaces in a text may sit where an encoder would not put them.
    const auto padded = [](const Field& field) {
      if (!field.meaning.starts_with('"')) return false;
      const size_t width = field.bits.size() == 12 ? 4 : field.bits.size() == 15 ? 5 : 6;
      return field.meaning.size() - 2 < field.bits.size() / width;
    };
    if (std::none_of(fields.begin(), fields.end(), padded)) return message;
  }
}

TEST(FgbEncode, RoundTripsEveryProtocolToHalfAStepAnywhereOnEarth) {
  std::mt19937_64 random(4);
  const auto angle = [&](double limit) {
    const double nudge = static_cast<double>(random() % 2001) / 1e5;
    switch (random() % 5) {
      case 0:
        return limit - (random() % 2 == 0 ? 0 : nudge);
      case 1:
        return -limit + (random() % 2 == 0 ? 0 : nudge);
      case 2:
        return nudge - 0.01;
      default:
        return (static_cast<double>(random() % 2'000'001) / 1e6 - 1) * limit;
    }
  };
  for (const Protocol& protocol : Protocols()) {
    const bool located =
        protocol.family != Family::kOpaqueUser && protocol.family != Family::kSpare;
    const double half_step = protocol.user() ? Dms(0, 2) : Dms(0, 0, 2);
    for (int identities = 0; identities < 10; ++identities) {
      Content sent = RandomIdentity(protocol, random);
      for (int places = 0; places < 50; ++places) {
        if (located) sent.position = Position{angle(90), angle(180)};
        const Message read = Decode(Encode(sent).value()).value();
        ASSERT_EQ(read.protocol, &protocol);
        ASSERT_EQ(read.beacon, sent.beacon) << protocol.name;
        ASSERT_EQ(read.position.has_value(), located) << protocol.name;
        if (!located) continue;
        ASSERT_NEAR(read.position->latitude_deg, sent.position->latitude_deg, half_step + 1e-9);
        ASSERT_NEAR(read.position->longitude_deg, sent.position->longitude_deg, half_step + 1e-9);
        ASSERT_LE(DistanceM(*read.position, *sent.position), read.position->uncertainty_m);
      }
    }
  }
}

}  // namespace
}  // namespace beaconwatch::fgb
