import type { Database } from './database.ts';

const EXAMPLES_PER_CHECK = 10;

/** Each `deps` entry as the log has it, with the event that it names, if that is there. */
const CITATIONS = `
  FROM events AS event, json_each(iif(json_valid(event.deps), event.deps, '{}')) AS entry
  LEFT JOIN origins ON origins.origin = entry.key
  LEFT JOIN events AS cited ON cited.origin = origins.id AND cited.seq = entry.value`;

/** The log's invariants. Each query returns a sentence for each place that breaks one. */
const CHECKS = [
  `SELECT 'the log has ' || count(*) || ' events in ' || max(rowid) || ' places: some were removed'
   FROM events HAVING count(*) <> max(rowid)`,

  `SELECT 'event ' || event.stamp || iif(previous.stamp IS NULL, ' comes after a gap in its origin',
     ' is not after the previous event of its origin')
   FROM events AS event
   LEFT JOIN events AS previous ON previous.origin = event.origin AND previous.seq = event.seq - 1
   WHERE event.seq > 1
     AND (previous.stamp IS NULL OR previous.stamp >= event.stamp OR previous.rowid > event.rowid)`,

  `SELECT 'event ' || stamp || ' has unreadable deps' FROM events WHERE NOT json_valid(deps)`,

  `SELECT 'event ' || event.stamp || ' depends on event ' || entry.value || ' of ' || entry.key ||
     iif(cited.stamp IS NULL, ', which is missing', ', which is not before it')
   ${CITATIONS}
   WHERE cited.stamp IS NULL OR cited.stamp >= event.stamp OR cited.rowid > event.rowid`,

  `SELECT 'the index of deps disagrees with event ' || event.stamp
   ${CITATIONS}
   LEFT JOIN deps
     ON deps.origin = event.origin AND deps.dep_origin = origins.id AND deps.seq = event.seq
   WHERE deps.dep_seq IS NOT entry.value`,

  `SELECT 'event ' || stamp || ' is not counted in the vector' FROM events
   LEFT JOIN origins ON origins.id = events.origin
   WHERE origins.id IS NULL OR events.seq > origins.seq OR stamp NOT LIKE '%' || origins.origin`,

  `SELECT 'the vector counts ' || origins.seq || ' events of ' || origins.origin ||
     ', and the last of them is missing'
   FROM origins LEFT JOIN events ON events.origin = origins.id AND events.seq = origins.seq
   WHERE events.stamp IS NOT origins.last_stamp`,

  `SELECT 'the heads are wrong about ' || origin FROM origins
   LEFT JOIN (SELECT dep_origin, max(dep_seq) AS cited FROM deps GROUP BY dep_origin)
     ON dep_origin = id
   WHERE is_head <> (ifnull(cited, 0) < seq)`,
];

export function findLogProblems(db: Database): string[] {
  return CHECKS.flatMap((check) =>
    db.prepare<[], string>(`${check} LIMIT ${EXAMPLES_PER_CHECK}`).pluck().all(),
  );
}
