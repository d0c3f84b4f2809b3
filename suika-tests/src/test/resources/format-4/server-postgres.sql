CREATE TABLE public.suika_entries (
    scope text NOT NULL COLLATE pg_catalog."C",
    usn bigint NOT NULL,
    space text NOT NULL COLLATE pg_catalog."C",
    tbl text NOT NULL COLLATE pg_catalog."C",
    id text NOT NULL COLLATE pg_catalog."C",
    state bigint NOT NULL,
    born bigint NOT NULL,
    born_by bigint NOT NULL,
    echo bigint NOT NULL,
    size bigint NOT NULL,
    data text,
    locator bigint NOT NULL,
    aside text
);
CREATE TABLE public.suika_file_pieces (
    blob text NOT NULL COLLATE pg_catalog."C",
    start bigint NOT NULL,
    bytes bytea NOT NULL
);
ALTER TABLE ONLY public.suika_file_pieces ALTER COLUMN bytes SET STORAGE EXTERNAL;
CREATE TABLE public.suika_files (
    blob text NOT NULL COLLATE pg_catalog."C",
    tbl text NOT NULL COLLATE pg_catalog."C",
    space text NOT NULL COLLATE pg_catalog."C",
    id text NOT NULL COLLATE pg_catalog."C",
    name text NOT NULL COLLATE pg_catalog."C",
    type text NOT NULL,
    size bigint NOT NULL,
    received bigint NOT NULL,
    uploader bigint NOT NULL,
    written bigint NOT NULL,
    named_until bigint NOT NULL
);
CREATE TABLE public.suika_grants (
    who text NOT NULL COLLATE pg_catalog."C",
    scope text NOT NULL COLLATE pg_catalog."C",
    role bigint NOT NULL,
    began bigint NOT NULL,
    ended bigint NOT NULL
);
CREATE TABLE public.suika_keys (
    scope text NOT NULL COLLATE pg_catalog."C",
    name text NOT NULL COLLATE pg_catalog."C",
    tbl text NOT NULL COLLATE pg_catalog."C",
    id text NOT NULL COLLATE pg_catalog."C"
);
CREATE TABLE public.suika_log (
    stamp bigint NOT NULL,
    line bigint NOT NULL,
    scope text NOT NULL COLLATE pg_catalog."C",
    usn_before bigint NOT NULL,
    usn bigint NOT NULL,
    who text,
    pushed_from bigint NOT NULL,
    device text
);
CREATE TABLE public.suika_schemas (
    revision bigint NOT NULL,
    json text NOT NULL
);
CREATE TABLE public.suika_scopes (
    name text NOT NULL COLLATE pg_catalog."C",
    usn bigint NOT NULL,
    creator text
)
WITH (fillfactor='50');
CREATE TABLE public.suika_store (
    format bigint NOT NULL,
    stamp bigint NOT NULL,
    first_stamp bigint NOT NULL,
    purged_stamp bigint NOT NULL,
    forced_stamp bigint NOT NULL,
    full_sync_before bigint NOT NULL,
    schema_revision bigint NOT NULL,
    erased_stamp bigint DEFAULT 0 NOT NULL
)
WITH (fillfactor='50');
ALTER TABLE ONLY public.suika_store REPLICA IDENTITY FULL;
CREATE SEQUENCE public.suika_tags
    START WITH 0
    INCREMENT BY 1
    MINVALUE 0
    MAXVALUE 99
    CACHE 1
    CYCLE;
CREATE VIEW public.suika_view_notes AS
 SELECT e.id,
    e.scope AS _scope,
    (r.json ->> 'photo'::text) AS photo
   FROM (public.suika_entries e
     CROSS JOIN LATERAL ( SELECT (regexp_replace(e.data, '(?<!\\)((?:\\\\)*)\\u0000'::text, '\1\\ufffd'::text, 'g'::text))::json AS json
         OFFSET 0) r)
  WHERE ((e.tbl = 'notes'::text) AND (e.state = 0));
INSERT INTO public.suika_entries VALUES ('user:ann', 1, 'user:ann', 'notes', 'uploaded', 0, 1, 0, 0, 64, '{"id":"uploaded","photo":"7db88f1a-a19a-4b0e-97e8-87e6fae7676e"}', -4139331635781679660, NULL);
INSERT INTO public.suika_entries VALUES ('user:ann', 2, 'user:ann', 'notes', 'named', 0, 2, 0, 0, 61, '{"id":"named","photo":"bbeba078-272a-45ac-b179-2aa755b5d015"}', -4139324735723493575, NULL);
INSERT INTO public.suika_file_pieces VALUES ('297b743b-318d-4be8-b1b3-ecb8ec882ac6', 0, '\x7468652070686f746f206f662075706c6f61646564');
INSERT INTO public.suika_file_pieces VALUES ('66088c45-e9c8-47b0-b9a1-261fe480c958', 0, '\x7468652070686f746f206f66206e616d6564');
INSERT INTO public.suika_files VALUES ('297b743b-318d-4be8-b1b3-ecb8ec882ac6', 'notes', 'user:ann', 'uploaded', '7db88f1a-a19a-4b0e-97e8-87e6fae7676e', 'text/plain', 21, 21, 0, 17977411672245, 0);
INSERT INTO public.suika_files VALUES ('66088c45-e9c8-47b0-b9a1-261fe480c958', 'notes', 'user:ann', 'named', 'bbeba078-272a-45ac-b179-2aa755b5d015', 'text/plain', 18, 18, 0, 17977411673645, 0);
INSERT INTO public.suika_log VALUES (17977411652276, 0, '', 0, 0, NULL, 0, NULL);
INSERT INTO public.suika_log VALUES (17977411671087, 0, 'user:ann', 0, 1, 'ann', 1797741165227600, 'Sd6u3cLKAeWSj9Y6');
INSERT INTO public.suika_log VALUES (17977411672245, 0, 'user:ann', 1, 1, 'ann', 0, NULL);
INSERT INTO public.suika_log VALUES (17977411673259, 0, 'user:ann', 1, 2, 'ann', 1797741167224500, 'Sd6u3cLKAeWSj9Y6');
INSERT INTO public.suika_log VALUES (17977411673645, 0, 'user:ann', 2, 2, 'ann', 0, NULL);
INSERT INTO public.suika_schemas VALUES (1, '{"version":1,"tables":[{"name":"notes","columns":[{"name":"photo","type":"string","file":true}]}]}');
INSERT INTO public.suika_scopes VALUES ('user:ann', 2, NULL);
INSERT INTO public.suika_store VALUES (4, 17977411673645, 17977411652276, 0, 0, 0, 1, 0);
SELECT pg_catalog.setval('public.suika_tags', 0, false);
ALTER TABLE ONLY public.suika_entries
    ADD CONSTRAINT suika_entries_pkey PRIMARY KEY (scope, usn);
ALTER TABLE ONLY public.suika_file_pieces
    ADD CONSTRAINT suika_file_pieces_pkey PRIMARY KEY (blob, start);
ALTER TABLE ONLY public.suika_files
    ADD CONSTRAINT suika_files_pkey PRIMARY KEY (blob);
ALTER TABLE ONLY public.suika_grants
    ADD CONSTRAINT suika_grants_pkey PRIMARY KEY (who, scope, began);
ALTER TABLE ONLY public.suika_keys
    ADD CONSTRAINT suika_keys_pkey PRIMARY KEY (scope, name, tbl, id);
ALTER TABLE ONLY public.suika_log
    ADD CONSTRAINT suika_log_pkey PRIMARY KEY (stamp, line);
ALTER TABLE ONLY public.suika_schemas
    ADD CONSTRAINT suika_schemas_pkey PRIMARY KEY (revision);
ALTER TABLE ONLY public.suika_scopes
    ADD CONSTRAINT suika_scopes_pkey PRIMARY KEY (name);
CREATE INDEX suika_entries_by_locator ON public.suika_entries USING btree (locator);
CREATE UNIQUE INDEX suika_entries_one_current ON public.suika_entries USING btree (id, tbl) WHERE ((space = ''::text) AND (state < 2));
CREATE INDEX suika_entries_with_aside ON public.suika_entries USING btree (tbl, scope, usn) WHERE (aside IS NOT NULL);
CREATE UNIQUE INDEX suika_files_by_record ON public.suika_files USING btree (space, tbl, id, name);
CREATE INDEX suika_files_unfinished ON public.suika_files USING btree (uploader) WHERE (uploader <> 0);
CREATE INDEX suika_grants_by_scope ON public.suika_grants USING btree (scope);
CREATE INDEX suika_log_by_scope ON public.suika_log USING btree (scope, stamp, usn);
