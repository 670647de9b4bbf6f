#include "services/station/drop_folder.h"

#include <gtest/gtest.h>
#include <unistd.h>

#include <fstream>

namespace beaconwatch::station {
namespace {

class Dropping : public ::testing::Test {
 protected:
  static constexpr const char* kBeginning =
      "1. DISTRESS COSPAS-SARSAT INITIAL ALERT\n2. MSG NO 00001\n";
  static constexpr const char* kEnd = "HEX ID 1D65E7DA60FFBFF\nEND OF MESSAGE\n";

  Dropping() { std::filesystem::create_directory(path_); }
  ~Dropping() override { std::filesystem::remove_all(path_); }

  void Write(const std::string& name, const std::string& text) const {
    std::ofstream(path_ / name, std::ios::app) << text;
  }
  // How many entries have been given by then.
  size_t By(double second) {
    EXPECT_TRUE(folder_.Poll(absl::UnixEpoch() + absl::Seconds(second)).ok());
    return entries_.size();
  }

  const std::filesystem::path path_ =
      std::filesystem::temp_directory_path() / ("beaconwatch-drop-" + std::to_string(getpid()));
  std::vector<Entry> entries_;
  DropFolder folder_{path_,
                     [this](const std::vector<Entry>& more) {
                       entries_.insert(entries_.end(), more.begin(), more.end());
                     },
                     [](const std::string&) {}};
};

TEST_F(Dropping, WaitsForTheRestOfAMessageAndThenReadsItOnce) {
  Write("a.txt", kBeginning);
  EXPECT_EQ(By(0) + By(5), 0U);
  Write("a.txt", kEnd);
  EXPECT_EQ(By(6), 0U);
  ASSERT_EQ(By(7), 1U);
  EXPECT_TRUE(entries_[0].sit185->beacon);
  EXPECT_EQ(By(70), 1U);
  EXPECT_TRUE(std::filesystem::exists(path_ / "done/a.txt"));
  EXPECT_EQ(By(200), 1U);
}

TEST_F(Dropping, GivesAMessageWhoseEndNeverComes) {
  Write("a.txt", kBeginning);
  EXPECT_EQ(By(0), 0U);
  EXPECT_EQ(By(11), 1U);
}

TEST_F(Dropping, KeepsBothOfTwoFilesWithOneName) {
  for (const double second : {0, 100}) {
    Write("a.txt", std::string(kBeginning) + kEnd);
    for (const double later : {0, 1, 70}) By(second + later);
  }
  EXPECT_EQ(entries_.size(), 2U);
  EXPECT_EQ(std::distance(std::filesystem::directory_iterator(path_ / "done"), {}), 2);
}

TEST_F(Dropping, LeavesFilesThatAreStillBeingTransferred) {
  for (const char* name : {".a.txt", "a.tmp", "a.part"})
    Write(name, std::string(kBeginning) + kEnd);
  EXPECT_EQ(By(0) + By(100), 0U);
}

}  // namespace
}  // namespace beaconwatch::station
