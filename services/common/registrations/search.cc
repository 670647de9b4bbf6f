#include "services/common/registrations/search.h"

#include <fmt/core.h>

#include <algorithm>

#include "absl/strings/str_join.h"
#include "absl/strings/str_split.h"
#include "registry/text.h"

// A page is the first matches in order of Hex ID. Where matches are common it is quickest to walk
// the table in that order, and where they are rare to fetch them all by an index and sort them.
// In between, it is quickest to fetch only those in the next stretch of the table.
// The planner cannot tell which, so a sample of the next records does.

namespace beaconwatch::registry {
namespace {

constexpr int64_t kSampleRows = 2000;
// Fetching a match by an index costs about this many steps of a walk.
constexpr double kFetchCost = 2;
// And about as much as reading this many entries of the index.
constexpr int64_t kEntriesPerFetch = 15;

// Above one match in this many records, a walk beats a stretch.
constexpr int64_t kRowsPerCommonMatch = 80;
// Fewer matches in the sample say too little about how long a stretch must be.
constexpr int64_t kFewestForStretch = 6;

// In every statement, $1 is the short ID to start after, $2 the words and $3 the hex digits.
constexpr const char* kMatches = "(words @@ $2::tsquery OR ($3 <> '' AND strpos(hex_id, $3) > 0))";

// The index of runs has those from the fourth digit on. For the rest, each possible beginning of
// the ID gives a range of the primary key.
constexpr const char* kWithDigits = R"(
    UNION ALL SELECT short_id FROM registrations
      WHERE hex_runs(substr(hex_id, 4)) @> hex_runs($3) AND strpos(hex_id, $3) > 0
    UNION ALL SELECT short_id
      FROM generate_series(0, 2) AS skipped, generate_series(0, (1 << 4 * skipped) - 1) AS lead,
        left(upper(lpad(to_hex(lead), skipped, '0')) || $3, 15) AS start,
        LATERAL (SELECT short_id FROM registrations
                 WHERE short_id >= start AND short_id < start || 'G' AND short_id > $1
                   AND strpos(hex_id, $3) > 0 ORDER BY short_id LIMIT $4) ranges)";

// Folded words are letters and digits alone, so they need no escaping. One that is cut must be cut
// between characters.
std::string Lexeme(const std::string& word) {
  size_t size = std::min<size_t>(word.size(), 100);
  while (size < word.size() && (word[size] & 0xC0) == 0x80) --size;
  return '\'' + word.substr(0, size) + '\'';
}

struct Sample {
  int64_t matches = 0;
  double table_rows = 0;
  std::vector<int64_t> with_word;
};

Sample TakeSample(sql::Transaction& sql, std::vector<std::string> parameters,
                  const std::vector<std::string>& prefixes) {
  std::string counts;
  for (const std::string& prefix : prefixes) {
    parameters.push_back(prefix);
    counts += fmt::format(", count(*) FILTER (WHERE words @@ ${}::tsquery)", parameters.size());
  }
  const sql::Row row = sql.Query(fmt::format(R"(
      SELECT count(*) FILTER (WHERE {}),
        (SELECT reltuples::bigint FROM pg_class WHERE oid = 'registrations'::regclass){}
      FROM (SELECT hex_id, words FROM registrations WHERE short_id > $1
            ORDER BY short_id LIMIT {}) next)",
                                             kMatches, counts, kSampleRows),
                                 parameters)[0];
  Sample sample = {sql::Integer(row[0]), sql::Real(row[1])};
  for (size_t at = 2; at < row.size(); ++at) sample.with_word.push_back(sql::Integer(row[at]));
  return sample;
}

struct Lookup {
  std::string words;
  double steps;  // Its cost, in steps of a walk.
};

// A word far commoner than the rarest costs more to look up than to check in the records found.
Lookup PlanLookup(const std::vector<std::string>& prefixes, const Sample& sample) {
  const int64_t rarest = *std::min_element(sample.with_word.begin(), sample.with_word.end());
  std::vector<std::string> chosen;
  int64_t entries = 0;
  for (size_t at = 0; at < prefixes.size(); ++at) {
    if (sample.with_word[at] > kEntriesPerFetch * (rarest + 1)) continue;
    chosen.push_back(prefixes[at]);
    entries += sample.with_word[at];
  }
  const double fetches =
      static_cast<double>(sample.matches) + static_cast<double>(entries) / kEntriesPerFetch;
  return {absl::StrJoin(chosen, " & "), kFetchCost * fetches * sample.table_rows / kSampleRows};
}

// The matches among about the next `share` of the table, whose end the planner's statistics tell.
// Both indexes narrow the search before any record is fetched.
std::vector<v1::Registration> InNextStretch(sql::Transaction& sql, const std::string& words,
                                            const std::string& after, int limit, double share) {
  const sql::Rows end = sql.Query(R"(
      SELECT (SELECT bound FROM unnest(bounds) AS bound WHERE bound COLLATE "C" > $1
              ORDER BY bound COLLATE "C" OFFSET ceil($2::float8 * cardinality(bounds))::bigint LIMIT 1)
      FROM pg_stats, LATERAL (SELECT histogram_bounds::text::text[] AS bounds) histogram
      WHERE schemaname = current_schema AND tablename = 'registrations' AND attname = 'short_id')",
                                  {after, sql::Value(share)});
  if (end.empty() || end[0][0].empty()) return {};
  return sql::Bodies<v1::Registration>(sql.Query(R"(
      WITH found AS (SELECT short_id FROM registrations
                     WHERE words @@ $2::tsquery AND short_id > $1 AND short_id <= $3 OFFSET 0)
      SELECT body FROM (SELECT short_id FROM found ORDER BY short_id LIMIT $4) page
        JOIN registrations USING (short_id) ORDER BY short_id)",
                                                 {after, words, end[0][0], sql::Value(limit)}));
}

}  // namespace

// "O'Brien" is found as "brien" and as "obrien".
std::string WordsOf(const v1::Registration& record) {
  std::string vector;
  const auto add = [&](const std::string& text) {
    for (const absl::string_view token : absl::StrSplit(text, ' ', absl::SkipEmpty())) {
      std::vector<std::string> words = FoldedWords({token.data(), token.size()});
      if (words.size() > 1) words.push_back(Folded({token.data(), token.size()}));
      for (const std::string& word : words) vector += Lexeme(word) + ' ';
    }
  };
  const auto add_use = [&](const auto& use) {
    for (const std::string* text : {&use.vessel_name(), &use.mmsi(), &use.call_sign(),
                                    &use.aircraft_marking(), &use.aircraft_address()}) {
      add(*text);
    }
  };
  add(record.owner_name());
  add(record.self_id());
  add_use(record);
  for (const v1::Use& use : record.other_uses()) add_use(use);
  return vector;
}

std::vector<v1::Registration> FindRecords(sql::Transaction& sql, const std::string& query,
                                          const std::string& hex, const std::string& after,
                                          int limit) {
  std::vector<std::string> prefixes = FoldedWords(query);
  if (prefixes.empty()) return {};
  for (std::string& word : prefixes) word = Lexeme(word) + ":*";
  std::vector<std::string> parameters = {after, absl::StrJoin(prefixes, " & "), hex};
  // Compiling a statement, or starting workers for it, takes longer than any of these.
  sql.Run(
      "SET LOCAL jit = off; SET LOCAL max_parallel_workers_per_gather = 0;"
      "SET LOCAL work_mem = '32MB'");
  const Sample sample = TakeSample(sql, parameters, prefixes);
  parameters.push_back(sql::Value(limit));

  const Lookup lookup = PlanLookup(prefixes, sample);
  // Twice as many records as the sample says that a page takes.
  const double stretch =
      2.0 * kSampleRows * limit / static_cast<double>(std::max<int64_t>(sample.matches, 1));
  if (hex.empty() && prefixes.size() == 1 && sample.matches >= kFewestForStretch &&
      sample.matches * kRowsPerCommonMatch < kSampleRows && stretch < sample.table_rows / 2) {
    std::vector<v1::Registration> page =
        InNextStretch(sql, lookup.words, after, limit, stretch / sample.table_rows);
    if (std::ssize(page) == limit) return page;
  } else if (lookup.steps * static_cast<double>(sample.matches) >
             static_cast<double>(kSampleRows * limit)) {
    // The sample may mislead, so the walk gives up at three times the length that it foretells.
    parameters.push_back(sql::Value(3 * kSampleRows * limit / sample.matches));
    std::vector<v1::Registration> page =
        sql::Bodies<v1::Registration>(sql.Query(fmt::format(R"(
        SELECT body FROM (SELECT short_id, hex_id, words, body FROM registrations
                          WHERE short_id > $1 ORDER BY short_id LIMIT $5) next
        WHERE {} ORDER BY short_id LIMIT $4)",
                                                            kMatches),
                                                parameters));
    if (std::ssize(page) == limit) return page;
    parameters.pop_back();
  }
  parameters.push_back(lookup.words);
  // ts_match_vq is @@ in a form that the planner does not take to the index, and OFFSET keeps it
  // from walking the table after all. A record is found at most five times: by its words, by its
  // runs and in three ranges.
  const std::string statement = fmt::format(R"(
      WITH found AS (
          SELECT short_id FROM registrations
            WHERE words @@ $5::tsquery AND ($5::tsquery = $2::tsquery OR ts_match_vq(words, $2::tsquery))
          {} OFFSET 0),
        chosen AS (SELECT short_id FROM found WHERE short_id > $1
                   ORDER BY short_id LIMIT 5 * $4::bigint)
      SELECT body FROM (SELECT DISTINCT short_id FROM chosen ORDER BY short_id LIMIT $4) page
        JOIN registrations USING (short_id) ORDER BY short_id)",
                                            hex.empty() ? "AND $3 = ''" : kWithDigits);
  return sql::Bodies<v1::Registration>(sql.Query(statement, parameters));
}

}  // namespace beaconwatch::registry
