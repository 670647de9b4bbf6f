#include "services/notifier/subscription.h"

#include <gtest/gtest.h>

#include "proto/support/timestamps.h"

namespace beaconwatch::notifier {
namespace {

using Queued = v1::QueuedNotification;

// One recipient and one incident. Times are in seconds.
class Following : public ::testing::Test {
 protected:
  std::optional<Queued> Happen(int second, v1::Event::Type type) {
    if (type == v1::Event::TYPE_ACKNOWLEDGED) news_.incident.mutable_acknowledged();
    if (type == v1::Event::TYPE_REOPENED) news_.incident.clear_acknowledged();
    if (type == v1::Event::TYPE_CLOSED) news_.incident.set_state(v1::STATE_CLOSED);
    ++news_.number;
    news_.event.set_type(type);
    *news_.event.mutable_time() = StampOf(absl::FromUnixSeconds(second));
    return OnEvent(recipient_, news_, absl::FromUnixSeconds(second), subscription_);
  }
  std::optional<Queued> Wait(int second) {
    const absl::Time now = absl::FromUnixSeconds(second);
    if (!subscription_.has_due_time() || now < TimeOf(subscription_.due_time())) return {};
    return OnDue(recipient_, now, subscription_);
  }

  v1::Recipient recipient_;
  StreamEvent news_;
  v1::Subscription subscription_;
};

TEST_F(Following, EscalatesOnceAndAgainOnlyForANewAlarm) {
  recipient_.set_after_s(300);
  EXPECT_FALSE(Happen(0, v1::Event::TYPE_OPENED));
  EXPECT_FALSE(Happen(100, v1::Event::TYPE_UPDATED));
  EXPECT_FALSE(Wait(299));
  EXPECT_EQ(Wait(300).value().reason(), Queued::REASON_ESCALATION);
  EXPECT_FALSE(Wait(900));
  EXPECT_FALSE(Happen(1000, v1::Event::TYPE_ACKNOWLEDGED));
  EXPECT_FALSE(Happen(2000, v1::Event::TYPE_REOPENED));
  EXPECT_FALSE(Wait(2299));
  EXPECT_TRUE(Wait(2300));
}

TEST_F(Following, DoesNotEscalateWhatWasAcknowledgedOrClosedInTime) {
  recipient_.set_after_s(300);
  Happen(0, v1::Event::TYPE_OPENED);
  Happen(299, v1::Event::TYPE_ACKNOWLEDGED);
  EXPECT_FALSE(Wait(400));
  Happen(500, v1::Event::TYPE_REOPENED);
  Happen(600, v1::Event::TYPE_CLOSED);
  EXPECT_FALSE(Wait(9000));
}

TEST_F(Following, AStreamOfAlarmsCannotPutAnEscalationOff) {
  recipient_.set_after_s(300);
  Happen(0, v1::Event::TYPE_OPENED);
  Happen(200, v1::Event::TYPE_REOPENED);
  EXPECT_TRUE(Wait(300));
  Happen(400, v1::Event::TYPE_REOPENED);
  EXPECT_FALSE(Wait(699));
  EXPECT_TRUE(Wait(700));
}

TEST_F(Following, AlertmanagerIsRefreshedUntilTheAcknowledgementEndsTheAlarm) {
  recipient_.set_format(v1::Recipient::FORMAT_ALERTMANAGER);
  EXPECT_EQ(Happen(0, v1::Event::TYPE_OPENED).value().alarm().event(), 1);
  EXPECT_EQ(Wait(30).value().reason(), Queued::REASON_REFRESH);
  const Queued ending = Happen(40, v1::Event::TYPE_ACKNOWLEDGED).value();
  EXPECT_EQ(ending.ended().event(), 1);
  EXPECT_FALSE(ending.has_alarm());
  EXPECT_FALSE(Wait(9000));
  EXPECT_FALSE(Happen(9000, v1::Event::TYPE_UPDATED));
}

TEST_F(Following, ARecipientHearsOfItsOwnCentreAndOfAlertsThatHaveNone) {
  recipient_.set_centre("west");
  EXPECT_TRUE(MayBeTold(recipient_, news_.incident));
  news_.incident.set_centre("east");
  news_.incident.add_informed_centres("east");
  EXPECT_FALSE(Happen(0, v1::Event::TYPE_OPENED));
  news_.incident.add_informed_centres("west");
  EXPECT_EQ(Happen(10, v1::Event::TYPE_UPDATED).value().reason(), Queued::REASON_ALARM);
}

TEST(Backoff, DoublesFromOneSecondToAMinute) {
  EXPECT_EQ(Backoff(1), absl::Seconds(1));
  EXPECT_EQ(Backoff(4), absl::Seconds(8));
  EXPECT_EQ(Backoff(1'000'000), absl::Minutes(1));
}

}  // namespace
}  // namespace beaconwatch::notifier
