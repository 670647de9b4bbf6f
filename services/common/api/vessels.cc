#include "services/common/api/vessels.h"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <tuple>

#include "services/common/api/messages.h"

namespace beaconwatch {
namespace {

// Equal times are settled by content, as ingest's SQL settles them.
auto Recency(const VesselNews::Report& report) {
  return std::tuple(report.time, report.place.latitude_deg, report.place.longitude_deg,
                    report.status.value_or(-1), report.speed_kn.value_or(-1),
                    report.course_deg.value_or(-1), report.place.uncertainty_m);
}
auto Recency(const VesselNews::Label& label) { return std::tie(label.time, label.text); }

template <typename Part>
void KeepLater(std::optional<Part>& kept, const std::optional<Part>& other) {
  if (other && (!kept || Recency(*other) > Recency(*kept))) kept = other;
}

int GridRow(double latitude_deg) {
  return std::clamp(static_cast<int>(std::floor(latitude_deg)) + 90, 0, 179);
}
int GridColumn(double longitude_deg) {
  return (static_cast<int>(std::floor(longitude_deg)) + 540) % 360;
}

}  // namespace

std::optional<VesselNews> VesselNews::From(const ais::Message& message, absl::Time heard) {
  // Ships are 2xx to 7xx, and their craft 98x. The rest are buoys, beacons and coast stations.
  const int prefix = message.sender / 10'000'000;
  if ((prefix < 20 || prefix > 79) && prefix != 98) return std::nullopt;
  VesselNews news;
  if (const auto& report = message.report;
      report && report->position && report->time_stamp != ais::kTimeStampLostFix) {
    news.report = {heard, *report->position, report->status, report->speed_kn, report->course_deg};
  }
  if (const auto& data = message.static_data) {
    if (!data->name.empty()) news.name = {heard, data->name};
    if (!data->call_sign.empty()) news.call_sign = {heard, data->call_sign};
  }
  if (!news.report && !news.name && !news.call_sign) return std::nullopt;
  return news;
}

void VesselNews::Merge(const VesselNews& other) {
  KeepLater(report, other.report);
  KeepLater(name, other.name);
  KeepLater(call_sign, other.call_sign);
}

v1::VesselReport VesselNews::ToProto(int mmsi) const {
  v1::VesselReport out;
  out.set_mmsi(FormatMmsi(mmsi));
  if (name) out.set_name(name->text);
  if (call_sign) out.set_call_sign(call_sign->text);
  if (!report) return out;
  *out.mutable_position() = beaconwatch::ToProto(report->place, v1::SOURCE_AIS, report->time);
  if (report->status) out.set_navigational_status(*report->status);
  if (report->speed_kn) out.set_speed_kn(*report->speed_kn);
  if (report->course_deg) out.set_course_deg(*report->course_deg);
  return out;
}

int GridCellOf(const Position& place) {
  return GridRow(place.latitude_deg) * 360 + GridColumn(place.longitude_deg);
}

std::vector<int> GridCellsAround(const Position& place, double range_m) {
  const double reach_deg = range_m / kShortestDegreeM;
  const double highest_deg = std::abs(place.latitude_deg) + reach_deg;
  const double sideways_deg =
      highest_deg >= 90
          ? 180
          : std::min(180.0, reach_deg / std::cos(highest_deg * std::numbers::pi / 180));
  const int west = GridColumn(place.longitude_deg - sideways_deg);
  const int columns =
      std::min(360, static_cast<int>(std::floor(place.longitude_deg + sideways_deg) -
                                     std::floor(place.longitude_deg - sideways_deg)) +
                        1);
  std::vector<int> cells;
  for (int row = GridRow(place.latitude_deg - reach_deg);
       row <= GridRow(place.latitude_deg + reach_deg); ++row) {
    for (int step = 0; step < columns; ++step) cells.push_back(row * 360 + (west + step) % 360);
  }
  return cells;
}

}  // namespace beaconwatch
