// The core namespace of SigMF 1.x.
#include <fmt/core.h>

#include <cmath>
#include <nlohmann/json.hpp>

#include "decoder/log/written_time.h"
#include "decoder/radio/recording.h"

namespace beaconwatch::radio {
namespace {

using Json = nlohmann::json;

// What is wrong with the metadata.
struct SigmfFault {
  std::string reason;
};

const Json* MemberOf(const Json& object, const char* name) {
  const auto found = object.find(name);
  return found == object.end() || found->is_null() ? nullptr : &*found;
}

std::optional<double> NumberOf(const Json& object, const char* name, double most) {
  const Json* member = MemberOf(object, name);
  if (member == nullptr) return std::nullopt;
  if (!member->is_number() || !(member->get<double>() >= 0 && member->get<double>() <= most))
    throw SigmfFault{fmt::format("its {} is not a number from 0 to {}", name, most)};
  return member->get<double>();
}

std::string TextOf(const Json& object, const char* name) {
  const Json* member = MemberOf(object, name);
  if (member != nullptr && !member->is_string())
    throw SigmfFault{fmt::format("its {} is not text", name)};
  return member == nullptr ? "" : member->get<std::string>();
}

// A GeoJSON point, which gives longitude first.
std::optional<Position> PlaceOf(const Json& object) {
  const Json* point = MemberOf(object, "core:geolocation");
  const Json* pair = point == nullptr ? nullptr : MemberOf(*point, "coordinates");
  if (pair == nullptr || !pair->is_array() || pair->size() < 2 || !(*pair)[0].is_number() ||
      !(*pair)[1].is_number()) {
    return std::nullopt;
  }
  const Position place = {(*pair)[1].get<double>(), (*pair)[0].get<double>()};
  return IsOnEarth(place) ? std::optional(place) : std::nullopt;
}

Capture CaptureOf(const Json& object) {
  Capture capture = {static_cast<uint64_t>(NumberOf(object, "core:sample_start", 1e15).value_or(0)),
                     static_cast<uint64_t>(NumberOf(object, "core:header_bytes", 1e15).value_or(0)),
                     NumberOf(object, "core:frequency", 1e12)};
  // A time that cannot be read must not cost the bursts.
  Reception reception;
  if (const Json* time = MemberOf(object, "core:datetime"))
    ReadTimeField(time->is_string()   ? time->get<std::string>()
                  : time->is_number() ? time->dump()
                                      : "?",
                  reception);
  capture.start = reception.heard;
  capture.unreadable_start = reception.unreadable_time;
  return capture;
}

Recording RecordingOf(const Json& metadata) {
  const Json* global = MemberOf(metadata, "global");
  if (global == nullptr) throw SigmfFault{"it has no \"global\" object, so it is not SigMF"};
  const std::string datatype = TextOf(*global, "core:datatype");
  const std::optional<NamedFormat> named = ParseFormatName(datatype);
  if (!named) {
    throw SigmfFault{datatype.empty()
                         ? "it gives no core:datatype"
                         : fmt::format("its core:datatype {} is not supported",
                                       Json(datatype.substr(0, 20))
                                           .dump(-1, ' ', true, Json::error_handler_t::replace))};
  }
  const int streams =
      std::max(1, static_cast<int>(NumberOf(*global, "core:num_channels", 32).value_or(1)));
  Recording recording = {.format = named->format,
                         .numbers = streams * (named->complex ? 2 : 1),
                         .channels = named->complex ? Channels::kComplex
                                     : streams > 1  ? Channels::kEither
                                                    : Channels::kMono,
                         .rate_hz = NumberOf(*global, "core:sample_rate", 1e12).value_or(0),
                         .place = PlaceOf(*global),
                         .dataset = TextOf(*global, "core:dataset")};
  if (recording.dataset.find('/') != std::string::npos)
    throw SigmfFault{"its core:dataset must be a file's name, without a folder"};
  const Json* captures = MemberOf(metadata, "captures");
  if (captures == nullptr || !captures->is_array() || captures->empty()) return recording;
  recording.captures.clear();
  for (const Json& object : *captures) {
    const Capture capture = CaptureOf(object);
    if (!recording.captures.empty() &&
        capture.first_sample < recording.captures.back().first_sample)
      throw SigmfFault{"its captures are not in the order of their core:sample_start"};
    recording.captures.push_back(capture);
    if (!recording.place) recording.place = PlaceOf(object);
  }
  // The file's own first sample has this number.
  const auto offset = static_cast<uint64_t>(NumberOf(*global, "core:offset", 1e15).value_or(0));
  if (recording.captures[0].first_sample < offset) return recording;
  for (Capture& capture : recording.captures) capture.first_sample -= offset;
  return recording;
}

}  // namespace

absl::StatusOr<Recording> ReadSigmf(std::string_view metadata) {
  try {
    return RecordingOf(Json::parse(metadata));
  } catch (const Json::parse_error& error) {
    return absl::InvalidArgumentError(
        error.byte > metadata.size()
            ? "it is cut off: its JSON does not end"
            : fmt::format("it is not JSON in UTF-8: byte {} is out of place", error.byte));
  } catch (const Json::exception&) {
    return absl::InvalidArgumentError("its JSON has a number that is too large");
  } catch (const SigmfFault& fault) {
    return absl::InvalidArgumentError(fault.reason);
  }
}

std::string SigmfMetadata(const Recording& recording, std::string_view description) {
  Json metadata = {
      {"global",
       {{"core:datatype", SigmfName({recording.format, recording.channels == Channels::kComplex})},
        {"core:sample_rate", recording.rate_hz},
        {"core:version", "1.0.0"},
        {"core:description", description}}},
      {"annotations", Json::array()}};
  for (const Capture& capture : recording.captures) {
    Json object = {{"core:sample_start", capture.first_sample}};
    if (capture.centre_hz) object["core:frequency"] = *capture.centre_hz;
    if (capture.start)
      object["core:datetime"] =
          absl::FormatTime("%Y-%m-%dT%H:%M:%E6SZ", *capture.start, absl::UTCTimeZone());
    metadata["captures"].push_back(std::move(object));
  }
  return metadata.dump(2) + '\n';
}

}  // namespace beaconwatch::radio
