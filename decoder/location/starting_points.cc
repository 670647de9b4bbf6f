#include "decoder/location/starting_points.h"

#include <algorithm>

namespace beaconwatch::location {
namespace {

// A place to try, and how far it is from the next.
struct Cell {
  Spot spot;
  double size_m = 0;
  double cost = 0;
};

// A Fibonacci lattice, about 580 km apart.
const std::vector<Spot>& WholeEarth() {
  static const std::vector<Spot> kSpots = [] {
    constexpr int kCount = 1500;
    std::vector<Spot> spots;
    for (int i = 0; i < kCount; ++i) {
      const double z = 1 - (2.0 * i + 1) / kCount;
      const double longitude = kTurn * i / std::numbers::phi;
      spots.emplace_back(Vector(std::sqrt(1 - z * z) * std::cos(longitude),
                                std::sqrt(1 - z * z) * std::sin(longitude), z));
    }
    return spots;
  }();
  return kSpots;
}

using RowList = std::vector<const Row*>;

// The rows of each offset, and the bearings. A few of each do for a coarse search.
std::vector<RowList> GroupsOf(const Problem& problem, size_t most_groups, size_t most_rows) {
  std::vector<RowList> groups(problem.prior_sigmas.size() + 1);
  for (const Row& row : problem.rows) groups[row.offset + 1].push_back(&row);
  std::erase_if(groups, [](const RowList& group) { return group.empty(); });
  const auto thin = [](auto& list, size_t most) {
    for (size_t i = 1; i < most && list.size() > most; ++i)
      list[i] = list[i * (list.size() - 1) / (most - 1)];
    list.resize(std::min(list.size(), most));
  };
  thin(groups, most_groups);
  for (RowList& group : groups) thin(group, most_rows);
  return groups;
}

// Sets what each row measured beyond its prediction, and returns their median.
double Excesses(const RowList& group, const Vector& point, std::vector<double>& excesses) {
  excesses.resize(2 * group.size());
  for (size_t i = 0; i < group.size(); ++i)
    excesses[group.size() + i] = excesses[i] = group[i]->value - Predicted(*group[i], point);
  const auto copy = excesses.begin() + std::ssize(group);
  std::nth_element(copy, copy + std::ssize(group) / 2, excesses.end());
  return group.front()->kind == Row::kBearing ? 0 : copy[std::ssize(group) / 2];
}

// Each residual is judged by what half a cell could explain, and no one of them counts for much.
void SetCost(const std::vector<RowList>& groups, double height_m, Cell& cell) {
  thread_local std::vector<double> excesses;
  const Vector point = cell.spot.Point(height_m);
  for (const RowList& group : groups) {
    const double median = Excesses(group, point, excesses);
    double product = 1;
    for (size_t i = 0; i < group.size(); ++i) {
      const Row& row = *group[i];
      double residual = excesses[i] - median;
      double slack2 = std::pow(cell.size_m / 4, 2);
      if (row.kind != Row::kTime) slack2 /= (row.position - point).squaredNorm() + slack2;
      if (row.kind == Row::kFrequency) slack2 *= row.velocity.squaredNorm();
      if (row.kind == Row::kBearing) residual = std::remainder(residual, kTurn);
      product *= 1 + std::min(1e6, residual * residual / (slack2 + row.sigma * row.sigma));
    }
    cell.cost += std::log(product);
  }
}

void AddCellsInSight(const Problem& problem, std::vector<Cell>& cells) {
  constexpr size_t kMostLooked = 7;
  constexpr double kSizeM = 580e3;
  RowList in_orbit;
  for (const Row& row : problem.rows) {
    if (row.in_orbit) in_orbit.push_back(&row);
  }
  const size_t looked = std::min(kMostLooked, in_orbit.size());
  for (const Spot& spot : WholeEarth()) {
    size_t hidden = 0;
    for (size_t i = 0; i < looked && 3 * hidden <= looked; ++i) {
      // A cell reaches further than its middle.
      const Vector& satellite = in_orbit[i * in_orbit.size() / looked]->position;
      hidden += satellite.dot(spot.up()) < kEarthRadiusM - 0.04 * satellite.norm() ? 1 : 0;
    }
    if (3 * hidden <= looked) cells.push_back({spot, kSizeM});
  }
}

void AddCellsAroundStations(const Problem& problem, std::vector<Cell>& cells) {
  constexpr int kDirections = 20;
  constexpr double kGrowth = 1.35;
  const double furthest_m = std::min(60 * problem.ground_spread_m, 5e6);
  double turned = 0;
  for (double range_m = problem.ground_spread_m / 8; range_m < furthest_m; range_m *= kGrowth) {
    for (int i = 0; i < kDirections; ++i) {
      const double angle = kTurn * (i + turned) / kDirections;
      cells.push_back(
          {problem.ground_centre->Moved(range_m * std::sin(angle), range_m * std::cos(angle)),
           problem.ground_spread_m / 3});
    }
    turned += 0.5;
  }
  // Where two bearings cross, which may be close to one station.
  const std::vector<RowList> groups = GroupsOf(problem, SIZE_MAX, 8);
  for (const Row* a : groups.front()) {
    for (const Row* b : groups.front()) {
      if (a >= b || a->kind != Row::kBearing) continue;
      const auto plane = [](const Row& row) -> Vector {
        return row.position.cross(row.east * std::sin(row.value) + row.north * std::cos(row.value));
      };
      Vector crossing = plane(*a).normalized().cross(plane(*b).normalized());
      if (crossing.norm() < 1e-6) continue;
      crossing *= crossing.dot(a->position) < 0 ? -1 : 1;
      crossing.z() /= 1 - kEccentricitySquared;
      cells.push_back({Spot(crossing), problem.ground_spread_m / 3});
    }
  }
}

void TakeBest(const Problem& problem, std::vector<Cell> cells, size_t count,
              std::vector<Spot>& starts) {
  const std::vector<RowList> groups = GroupsOf(problem, 4, 16);
  for (Cell& cell : cells) SetCost(groups, problem.height_m, cell);
  std::sort(cells.begin(), cells.end(),
            [](const Cell& a, const Cell& b) { return a.cost < b.cost; });
  const size_t first = starts.size();
  for (auto cell = cells.begin(); cell != cells.end() && starts.size() < first + count; ++cell) {
    const double from_stations_m =
        problem.ground_centre ? cell->spot.ChordM(*problem.ground_centre) : 0;
    const double apart_m = std::max(1.2 * cell->size_m, from_stations_m / 2);
    if (std::none_of(starts.begin(), starts.end(),
                     [&](const Spot& start) { return start.ChordM(cell->spot) < apart_m; }))
      starts.push_back(cell->spot);
  }
}

}  // namespace

std::vector<Spot> StartingPoints(const Problem& problem, size_t count) {
  std::vector<Spot> starts;
  for (const bool on_ground : {true, false}) {
    std::vector<Cell> cells;
    if (on_ground && problem.ground_centre) AddCellsAroundStations(problem, cells);
    if (!on_ground && problem.any_in_orbit) AddCellsInSight(problem, cells);
    TakeBest(problem, std::move(cells), count, starts);
  }
  return starts;
}

Estimate EstimateAt(const Problem& problem, const Spot& spot) {
  Estimate estimate = {spot, Eigen::VectorXd::Zero(std::ssize(problem.prior_sigmas))};
  std::vector<double> excesses;
  for (const RowList& group : GroupsOf(problem, SIZE_MAX, SIZE_MAX)) {
    if (const int offset = group.front()->offset; offset != kNoUnknown)
      estimate.unknowns[offset] = Excesses(group, spot.Point(problem.height_m), excesses);
  }
  return estimate;
}

std::optional<Spot> MirrorOf(const Problem& problem, const Spot& spot) {
  const Vector point = spot.Point(0);
  const Row& nearest =
      *std::min_element(problem.rows.begin(), problem.rows.end(), [&](const Row& a, const Row& b) {
        return (a.position - point).squaredNorm() < (b.position - point).squaredNorm();
      });
  const Row& furthest =
      *std::max_element(problem.rows.begin(), problem.rows.end(), [&](const Row& a, const Row& b) {
        return (a.position - nearest.position).squaredNorm() <
               (b.position - nearest.position).squaredNorm();
      });
  const Vector normal = nearest.position.normalized().cross(
      problem.single_pass ? nearest.velocity : Vector(furthest.position - nearest.position));
  if (normal.norm() < 1e-3) return std::nullopt;
  Vector mirrored = point - 2 * point.dot(normal) / normal.squaredNorm() * normal;
  mirrored.z() /= 1 - kEccentricitySquared;
  return Spot(mirrored);
}

}  // namespace beaconwatch::location
