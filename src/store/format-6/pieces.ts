/** A value that takes more is stored in pieces. */
export const LARGE_BYTES = 8192;

/** A piece ends at a byte with a chance of one in `usual`, once it has the least size. */
const PIECE_BYTES = { least: 512, usual: 2048, most: 16_384 };

/**
 * Where a piece ends depends on the last few lines alone, so an edit leaves all pieces but those around it as they were.
 * A long line counts as many, by marks that prose, lists and encoded bytes have. JSON text holds no raw control
 * character, which leaves chr(1) free to split by.
 */
const CUT = `
create function cut(json_text text) returns setof text language plpgsql immutable strict as $$
declare
  line_end constant text := chr(92) || 'n';
  line text;
  unit text;
  piece text := '';
  roll bigint := 0;
begin
  foreach line in array string_to_array(replace(json_text, line_end, line_end || chr(1)), chr(1)) loop
    if octet_length(line) > ${PIECE_BYTES.usual} then
      line := regexp_replace(line, '[ ,0。，]', chr(92) || '&' || chr(1), 'g');
    end if;
    foreach unit in array string_to_array(line, chr(1)) loop
      piece := piece || unit;
      roll := ((roll << 3) + hashtext(unit)) & ${PIECE_BYTES.usual - 1};
      if octet_length(piece) >= (case when roll < octet_length(unit) then ${PIECE_BYTES.least} else ${PIECE_BYTES.most} end) then
        return next piece;
        piece := '';
      end if;
    end loop;
  end loop;
  if piece <> '' then return next piece; end if;
end $$;`;

/**
 * The views call these for anyone's SQL, under any search path. A body after `return` is bound to its tables and
 * functions when it is made, so it also outlasts a new name for the schema. Few rows need them, so their cost must not
 * sway a plan.
 */
const UNPACK = `
create function join_all(texts text[]) returns text language plpgsql immutable strict as $$
begin
  if array_position(texts, null) is not null then
    raise 'a piece of a stored text is missing' using errcode = 'data_corrupted';
  end if;
  return array_to_string(texts, '');
end $$;

create function joined(digests uuid[]) returns text language sql stable strict cost 1
return join_all(array(select (select text from piece where digest = d) from unnest(digests) d));

create function unpack(digests uuid[]) returns jsonb language sql stable strict cost 1
return joined(digests)::jsonb;`;

/** The pieces become the only copy, so they are read back first. Null leaves the value whole. */
const PACK = `
create function pack(value jsonb) returns uuid[] language plpgsql strict as $$
declare
  json_text constant text := value::text;
  digests uuid[];
begin
  with pieces as materialized (
    select encode(substr(sha256(convert_to(text, 'UTF8')), 1, 16), 'hex')::uuid digest, text, place
    from cut(json_text) with ordinality c (text, place)
  ), added as (
    insert into piece select digest, text from pieces on conflict do nothing
  )
  select array_agg(digest order by place) into digests from pieces;
  return case when joined(digests) = json_text then digests end;
end $$;`;

export const PIECES = [CUT, UNPACK, PACK].join('\n');
