#include "services/station/spool.h"

#include <gmock/gmock.h>
#include <gtest/gtest.h>
#include <unistd.h>

#include <fstream>
#include <random>
#include <thread>

namespace beaconwatch::station {
namespace {

class SpoolTest : public ::testing::Test {
 protected:
  void TearDown() override { std::filesystem::remove_all(folder_); }

  std::unique_ptr<Spool> Open() const {
    return Spool::Open(folder_, /*segment_bytes=*/100).value();
  }

  static void Append(Spool& spool, int number) {
    v1::SpoolBatch batch;
    batch.add_submissions()->set_message(std::to_string(number));
    batch.mutable_bookmark()->set_offset(number);
    ASSERT_TRUE(spool.Append(batch).ok());
  }

  static std::vector<int> Drain(Spool& spool) {
    std::vector<int> numbers;
    for (; const auto batch = spool.Next(absl::ZeroDuration()); spool.Delivered())
      numbers.push_back(std::stoi(batch->submissions(0).message()));
    return numbers;
  }

  const std::filesystem::path folder_ = ::testing::TempDir() + "spool-" + std::to_string(getpid());
};

TEST_F(SpoolTest, GivesWhatWasNotDeliveredInOrderHoweverOftenItIsReopened) {
  std::mt19937 random(1);
  int appended = 0;
  int delivered = 0;
  for (int life = 0; life < 40; ++life) {
    const auto spool = Open();
    EXPECT_EQ(spool->bookmark().offset(), static_cast<uint64_t>(appended));
    for (int given = delivered; random() % 12 != 0;) {
      if (const auto step = random() % 3; step == 0) {
        Append(*spool, ++appended);
      } else if (step == 1 && given < appended) {
        ASSERT_EQ(spool->Next(absl::ZeroDuration()).value().submissions(0).message(),
                  std::to_string(++given));
      } else if (delivered < given) {
        spool->Delivered();
        ++delivered;
      }
      ASSERT_EQ(spool->state().bytes == 0, delivered == appended);
    }
  }
  EXPECT_GT(delivered, 50);
}

TEST_F(SpoolTest, ADamagedLineCostsNoOtherAndADamagedNoteOnlyResends) {
  for (const auto spool = Open(); const int number : {1, 2, 3}) Append(*spool, number);
  std::fstream(folder_ / "0000000001.spool").seekp(36).put('!');  // A line has 22 bytes.
  std::ofstream(folder_ / "delivered") << "1 50\n";
  const auto spool = Open();
  Append(*spool, 4);
  EXPECT_THAT(Drain(*spool), ::testing::ElementsAre(1, 3, 4));
  EXPECT_EQ(spool->state().damaged_lines, 1U);
  EXPECT_EQ(spool->state().bytes, 0U);
}

TEST_F(SpoolTest, IsWrittenAndDeliveredAtOnce) {
  const auto spool = Open();
  const std::jthread writer([&] {
    for (int number = 0; number < 200; ++number) Append(*spool, number);
  });
  for (int number = 0; number < 200; ++number, spool->Delivered())
    ASSERT_EQ(spool->Next(absl::Minutes(1)).value().submissions(0).message(),
              std::to_string(number));
}

}  // namespace
}  // namespace beaconwatch::station
