// Reads the same bytes as a Date, and as a Temporal.Instant.
import 'temporal-polyfill/global';
import 'temporal-polyfill/types/global';
import { Avro, t } from 'avroclass';

const schema = { type: 'long', logicalType: 'timestamp-micros' } as const;

const codec = Avro.codec(t.schema<Temporal.Instant>(schema), { temporal: true });
const bytes = codec.encode(Temporal.Instant.from('2024-01-31T12:30:00.123456Z'));

console.log(Avro.decode(t.typed(schema), bytes).toISOString());
console.log(codec.decode(bytes).toZonedDateTimeISO('Europe/Berlin').toString());
