const SEED = 'sluice';
const USERS = 2000;
const RENTALS = 1000;
const BOOKINGS = 5000;

/** A number below `limit` for row `n`. A hash, because `random()` differs between Postgres versions. */
function pick(purpose: string, limit: number): string {
  return `(('x' || left(md5('${SEED}${purpose}' || n), 7))::bit(28)::int % ${limit})`;
}

function oneOf(purpose: string, words: string): string {
  const list = words.split(' ');
  return `('{${list.join()}}'::text[])[1 + ${pick(purpose, list.length)}]`;
}

/** One statement, so that two servers starting at once cannot both seed. */
export const SEED_SQL = `
DO $$ BEGIN
  PERFORM pg_advisory_xact_lock(hashtext('sluice_rentals'));
  IF to_regclass('sluice_rentals.bookings') IS NOT NULL THEN RETURN; END IF;
  CREATE SCHEMA IF NOT EXISTS sluice_rentals;

  CREATE TABLE sluice_rentals.users (id serial PRIMARY KEY, name text NOT NULL, email text NOT NULL);
  INSERT INTO sluice_rentals.users (name, email)
  SELECT 'User ' || n, 'user' || n || '@example.com' FROM generate_series(1, ${USERS}) n;

  CREATE TABLE sluice_rentals.rentals (
    id serial PRIMARY KEY,
    title text NOT NULL,
    price int NOT NULL,
    owner_id int NOT NULL REFERENCES sluice_rentals.users
  );
  INSERT INTO sluice_rentals.rentals (title, price, owner_id)
  SELECT ${oneOf('mood', 'Quiet Sunny Tiny Grand Rustic')} || ' ' ||
         ${oneOf('kind', 'cabin loft barge cottage tower')} || ' by the ' ||
         ${oneOf('place', 'lock weir canal mill lake')},
         40 + ${pick('price', 260)}, 1 + ${pick('owner', USERS)}
  FROM generate_series(1, ${RENTALS}) n;

  CREATE TABLE sluice_rentals.bookings (
    id serial PRIMARY KEY,
    rental_id int NOT NULL REFERENCES sluice_rentals.rentals,
    guest_id int NOT NULL REFERENCES sluice_rentals.users,
    nights int NOT NULL
  );
  INSERT INTO sluice_rentals.bookings (rental_id, guest_id, nights)
  SELECT 1 + ${pick('rental', RENTALS)}, 1 + ${pick('guest', USERS)}, 1 + ${pick('nights', 14)}
  FROM generate_series(1, ${BOOKINGS}) n;
  CREATE INDEX ON sluice_rentals.bookings (rental_id);
END $$`;
