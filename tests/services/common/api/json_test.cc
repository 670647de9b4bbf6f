#include "services/common/api/json.h"

#include <google/protobuf/util/json_util.h>
#include <gtest/gtest.h>

#include <nlohmann/json.hpp>
#include <random>
#include <set>

#include "beaconwatch/v1/alerts.pb.h"
#include "beaconwatch/v1/ingest.pb.h"
#include "beaconwatch/v1/notifier.pb.h"
#include "beaconwatch/v1/registry.pb.h"

namespace beaconwatch {
namespace {

// JSON with an awkward value in most fields of a message type.
nlohmann::json Awkward(const google::protobuf::Descriptor& type, std::mt19937& random) {
  using Field = google::protobuf::FieldDescriptor;
  const auto pick = [&](const nlohmann::json& choices) {
    return choices[random() % choices.size()];
  };
  if (type.name() == "Timestamp") {
    return pick({"1970-01-01T00:00:00Z", "2024-02-29T23:59:59.250Z", "9999-12-31T01:02:03.000004Z",
                 "2025-10-09T08:53:20.000000001Z"});
  }
  nlohmann::json object = nlohmann::json::object();
  std::set<const google::protobuf::OneofDescriptor*> chosen;
  for (int index = 0; index < type.field_count(); ++index) {
    const Field& field = *type.field(index);
    const auto value = [&]() -> nlohmann::json {
      switch (field.cpp_type()) {
        case Field::CPPTYPE_MESSAGE:
          return Awkward(*field.message_type(), random);
        case Field::CPPTYPE_STRING:
          return pick({"", "plain", "\"quoted\\\" <b>\n\t\x01\x7F", "50°07' ü 🛟"});
        case Field::CPPTYPE_DOUBLE:
          return pick({0, -4.567777777777778, 400000, 1e-7, 1e300, "NaN", "-Infinity"});
        case Field::CPPTYPE_BOOL:
          return pick({true, false});
        case Field::CPPTYPE_INT32:
          return pick({0, -400});
        default:
          return pick({0, 1, 999});
      }
    };
    const google::protobuf::OneofDescriptor* oneof = field.real_containing_oneof();
    if (oneof != nullptr ? random() % 2 == 0 && chosen.insert(oneof).second : random() % 5 != 0)
      object[field.name()] =
          field.is_repeated() ? nlohmann::json::array({value(), value()}) : value();
  }
  return object;
}

template <typename Message>
void ExpectSameAsProtobuf(std::mt19937& random) {
  Message message;
  ASSERT_TRUE(google::protobuf::util::JsonStringToMessage(
                  Awkward(*Message::descriptor(), random).dump(), &message)
                  .ok());
  google::protobuf::util::JsonPrintOptions options;
  options.preserve_proto_field_names = true;
  std::string expected;
  ASSERT_TRUE(google::protobuf::util::MessageToJsonString(message, &expected, options).ok());
  const std::string written = ToJson(message);
  EXPECT_EQ(nlohmann::json::parse(written), nlohmann::json::parse(expected));
  EXPECT_EQ(written.find('\n'), std::string::npos);
}

TEST(Json, IsWhatProtobufWritesForEveryMessageThatIsPrinted) {
  std::mt19937 random(1);
  for (int plan = 0; plan < 20; ++plan) {
    ExpectSameAsProtobuf<v1::GetIncidentResponse>(random);
    ExpectSameAsProtobuf<v1::WatchIncidentsResponse>(random);
    ExpectSameAsProtobuf<v1::Observation>(random);
    ExpectSameAsProtobuf<v1::Acknowledgement>(random);
    ExpectSameAsProtobuf<v1::Notification>(random);
    ExpectSameAsProtobuf<v1::Recipient>(random);
    ExpectSameAsProtobuf<v1::Centre>(random);
    ExpectSameAsProtobuf<v1::TestWindow>(random);
    ExpectSameAsProtobuf<v1::ImportRegistrationsResponse>(random);
    ExpectSameAsProtobuf<v1::Upkeep>(random);
    ExpectSameAsProtobuf<v1::Read>(random);
    ExpectSameAsProtobuf<v1::MatchBeaconsResponse>(random);
  }
}

}  // namespace
}  // namespace beaconwatch
