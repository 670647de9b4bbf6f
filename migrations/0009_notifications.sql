-- The numbers of control centres' messages, what the notifier has to deliver, and redaction.

-- Redaction alone may change an event.
DROP TRIGGER events_are_append_only ON events;
CREATE TRIGGER events_are_append_only BEFORE TRUNCATE ON events
  FOR EACH STATEMENT EXECUTE FUNCTION refuse_change();
CREATE TRIGGER events_change_by_redaction_alone BEFORE UPDATE ON events FOR EACH STATEMENT
  WHEN (current_setting('beaconwatch.redaction', true) IS DISTINCT FROM 'on')
  EXECUTE FUNCTION refuse_change();

-- The latest few hundred numbers from each sender, in which gaps are looked for.
CREATE TABLE message_numbers (
  sender text COLLATE "C" NOT NULL,
  number integer NOT NULL,
  -- The message came another way, as by pasting. It fills a gap, and opens none.
  recovered boolean NOT NULL,
  received_at timestamptz NOT NULL DEFAULT now(),
  PRIMARY KEY (sender, number)
);

-- One row: how far the events have been read, and which notifier may read on.
CREATE TABLE notifier (
  only_row boolean PRIMARY KEY DEFAULT true CHECK (only_row),
  last_event bigint NOT NULL,
  leader text NOT NULL DEFAULT '', -- HOST:PORT
  led_at timestamptz
);
INSERT INTO notifier (last_event) SELECT last_event FROM stream;

CREATE TABLE recipients (
  name text COLLATE "C" PRIMARY KEY,
  -- Whether it has been told of the alarms that stood when it was put.
  caught_up boolean NOT NULL DEFAULT false,
  -- The last event before it was first put. Those up to there are history to it.
  joined_after bigint NOT NULL,
  last_sequence bigint NOT NULL DEFAULT 0,
  delivered_at timestamptz,
  failure text NOT NULL DEFAULT '',
  body bytea NOT NULL -- Recipient, with its URL and secret
);

CREATE TABLE subscriptions (
  recipient text COLLATE "C" NOT NULL REFERENCES recipients ON DELETE CASCADE,
  incident_id bigint NOT NULL,
  due_at timestamptz,
  -- Names the personal data that was last logged as read, so that a retry is not logged again.
  logged text NOT NULL DEFAULT '',
  body bytea NOT NULL, -- Subscription
  PRIMARY KEY (incident_id, recipient)
);
CREATE INDEX subscriptions_due ON subscriptions (due_at) WHERE due_at IS NOT NULL;

-- A row is removed once it has been delivered.
CREATE TABLE notifications (
  id bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
  recipient text COLLATE "C" NOT NULL REFERENCES recipients ON DELETE CASCADE,
  incident_id bigint NOT NULL,
  queued_at timestamptz NOT NULL DEFAULT clock_timestamp(),
  -- Null while an earlier one of this recipient and incident is waiting.
  due_at timestamptz,
  is_alarm boolean NOT NULL,
  attempts integer NOT NULL DEFAULT 0,
  body bytea NOT NULL -- QueuedNotification
);
CREATE INDEX notifications_in_order ON notifications (incident_id, recipient, id);
CREATE INDEX notifications_due ON notifications (recipient, due_at) WHERE due_at IS NOT NULL;

-- Deliveries and failures, for the timelines. They are apart from "events" so that the notifier
-- never waits for the correlator's lock.
CREATE TABLE notification_log (
  incident_id bigint NOT NULL,
  id bigint GENERATED ALWAYS AS IDENTITY,
  event bytea NOT NULL, -- Event
  PRIMARY KEY (incident_id, id)
);
