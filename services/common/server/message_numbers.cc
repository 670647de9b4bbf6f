#include "services/common/server/message_numbers.h"

#include <map>

namespace beaconwatch::message_numbers {

void Note(sql::Transaction& transaction, const sit185::Numbering& numbering, bool recovered) {
  const auto add = [&](int number, bool is_recovered) {
    transaction.Query(R"(
        INSERT INTO message_numbers AS known (sender, number, recovered) VALUES ($1, $2, $3)
        ON CONFLICT (sender, number) DO UPDATE SET recovered = known.recovered AND excluded.recovered)",
                      {numbering.sender, sql::Value(number), sql::Value(is_recovered)});
  };
  add(numbering.number, recovered);
  if (numbering.original_number > 0) add(numbering.original_number, true);
  // Numbers are used again, and a centre that is restarted may begin anywhere.
  transaction.Query(R"(
      DELETE FROM message_numbers WHERE (sender, number) IN (
        SELECT sender, number FROM message_numbers WHERE received_at < now() - interval '30 days'
          OR sender = $1 AND received_at < (SELECT received_at FROM message_numbers WHERE sender = $1
                                            ORDER BY received_at DESC OFFSET 500 LIMIT 1)
        FOR UPDATE SKIP LOCKED))",
                    {numbering.sender});
}

std::vector<std::pair<std::string, sit185::Gap>> RecentGaps(sql::Transaction& transaction) {
  struct Series {
    std::set<int> numbers;
    std::set<int> recovered;
    std::set<int> recent;
  };
  std::map<std::string, Series> by_sender;
  for (const sql::Row& row : transaction.Query(R"(
           SELECT sender, number, recovered, received_at > now() - interval '6 hours'
           FROM message_numbers WHERE sender IN (
             SELECT sender FROM message_numbers WHERE received_at > now() - interval '6 hours' AND NOT recovered
             GROUP BY sender ORDER BY count(*) DESC LIMIT 50))",
                                               {})) {
    Series& series = by_sender[row[0]];
    const auto number = static_cast<int>(sql::Integer(row[1]));
    (sql::Boolean(row[2]) ? series.recovered : series.numbers).insert(number);
    if (sql::Boolean(row[3])) series.recent.insert(number);
  }
  std::vector<std::pair<std::string, sit185::Gap>> gaps;
  for (const auto& [sender, series] : by_sender) {
    for (const sit185::Gap& gap : sit185::FindGaps(series.numbers, series.recovered)) {
      // The message after a gap is what showed it.
      if (series.recent.contains(gap.last % sit185::kLastNumber + 1))
        gaps.emplace_back(sender, gap);
    }
  }
  return gaps;
}

}  // namespace beaconwatch::message_numbers
