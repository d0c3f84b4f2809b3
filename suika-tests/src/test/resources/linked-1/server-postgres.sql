CREATE TYPE public.task_state AS ENUM (
    'open',
    'done'
);
CREATE FUNCTION public.suika_countries_c5ee1aec() RETURNS trigger
    LANGUAGE plpgsql SECURITY DEFINER
    SET search_path TO 'pg_catalog', 'pg_temp'
    AS $$declare old_key text; new_key text; urgent boolean;
begin
  begin
    if E'public.suika_queue'::regclass is null then return null;
    elsif tg_op = 'INSERT' then new_key := new."code"::text; urgent := false;
    elsif tg_op = 'UPDATE' then new_key := new."code"::text; old_key := nullif(old."code"::text, new_key); urgent := old_key is not null or false;
    elsif tg_op = 'DELETE' then new_key := old."code"::text; urgent := false;
    end if;
  exception
    when undefined_table or invalid_schema_name then return null;
    when others then new_key := null; old_key := null;
  end;
  insert into public.suika_queue (rank, urgent, tbl, key, old_key, lsn)
    values (3, new_key is null or urgent, 'countries', new_key, old_key, case when old_key is not null then pg_current_wal_insert_lsn() end);
  return null;
end$$;
CREATE FUNCTION public.suika_members_9a4ccf0e() RETURNS trigger
    LANGUAGE plpgsql SECURITY DEFINER
    SET search_path TO 'pg_catalog', 'pg_temp'
    AS $$declare old_key text; new_key text; urgent boolean;
begin
  begin
    if E'public.suika_queue'::regclass is null then return null;
    elsif tg_op = 'INSERT' then new_key := array[new."project_id"::text, new."user_id"::text]::text; urgent := true;
    elsif tg_op = 'UPDATE' then new_key := array[new."project_id"::text, new."user_id"::text]::text; old_key := nullif(array[old."project_id"::text, old."user_id"::text]::text, new_key); urgent := old_key is not null or true or old."project_id"::text is distinct from new."project_id"::text;
    elsif tg_op = 'DELETE' then new_key := array[old."project_id"::text, old."user_id"::text]::text; urgent := true;
    end if;
  exception
    when undefined_table or invalid_schema_name then return null;
    when others then new_key := null; old_key := null;
  end;
  insert into public.suika_queue (rank, urgent, tbl, key, old_key, lsn)
    values (4, new_key is null or urgent, 'members', new_key, old_key, case when old_key is not null then pg_current_wal_insert_lsn() end);
  return null;
end$$;
CREATE FUNCTION public.suika_notes_839e0141() RETURNS trigger
    LANGUAGE plpgsql SECURITY DEFINER
    SET search_path TO 'pg_catalog', 'pg_temp'
    AS $$declare old_key text; new_key text; urgent boolean;
begin
  begin
    if E'public.suika_queue'::regclass is null then return null;
    elsif tg_op = 'INSERT' then new_key := new."id"::text; urgent := false;
    elsif tg_op = 'UPDATE' then new_key := new."id"::text; old_key := nullif(old."id"::text, new_key); urgent := old_key is not null or false or old."user_id"::text is distinct from new."user_id"::text;
    elsif tg_op = 'DELETE' then new_key := old."id"::text; urgent := false;
    end if;
  exception
    when undefined_table or invalid_schema_name then return null;
    when others then new_key := null; old_key := null;
  end;
  insert into public.suika_queue (rank, urgent, tbl, key, old_key, lsn)
    values (3, new_key is null or urgent, 'notes', new_key, old_key, case when old_key is not null then pg_current_wal_insert_lsn() end);
  return null;
end$$;
CREATE FUNCTION public.suika_projects_97cc11cb() RETURNS trigger
    LANGUAGE plpgsql SECURITY DEFINER
    SET search_path TO 'pg_catalog', 'pg_temp'
    AS $$declare old_key text; new_key text; urgent boolean;
begin
  begin
    if E'public.suika_queue'::regclass is null then return null;
    elsif tg_op = 'INSERT' then new_key := new."id"::text; urgent := false;
    elsif tg_op = 'UPDATE' then new_key := new."id"::text; old_key := nullif(old."id"::text, new_key); urgent := old_key is not null or false or old."owner_id"::text is distinct from new."owner_id"::text;
    elsif tg_op = 'DELETE' then new_key := old."id"::text; urgent := true;
    end if;
  exception
    when undefined_table or invalid_schema_name then return null;
    when others then new_key := null; old_key := null;
  end;
  insert into public.suika_queue (rank, urgent, tbl, key, old_key, lsn)
    values (3, new_key is null or urgent, 'projects', new_key, old_key, case when old_key is not null then pg_current_wal_insert_lsn() end);
  return null;
end$$;
CREATE FUNCTION public.suika_tasks_005345e7() RETURNS trigger
    LANGUAGE plpgsql SECURITY DEFINER
    SET search_path TO 'pg_catalog', 'pg_temp'
    AS $$declare old_key text; new_key text; urgent boolean;
begin
  begin
    if E'public.suika_queue'::regclass is null then return null;
    elsif tg_op = 'INSERT' then new_key := new."id"::text; urgent := false;
    elsif tg_op = 'UPDATE' then new_key := new."id"::text; old_key := nullif(old."id"::text, new_key); urgent := old_key is not null or false or old."project_id"::text is distinct from new."project_id"::text;
    elsif tg_op = 'DELETE' then new_key := old."id"::text; urgent := false;
    end if;
  exception
    when undefined_table or invalid_schema_name then return null;
    when others then new_key := null; old_key := null;
  end;
  insert into public.suika_queue (rank, urgent, tbl, key, old_key, lsn)
    values (5, new_key is null or urgent, 'tasks', new_key, old_key, case when old_key is not null then pg_current_wal_insert_lsn() end);
  return null;
end$$;
CREATE TABLE public.countries (
    code text NOT NULL,
    name text NOT NULL
);
CREATE TABLE public.invoices (
    id bigint NOT NULL,
    project_id bigint NOT NULL
);
CREATE SEQUENCE public.invoices_id_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1;
ALTER SEQUENCE public.invoices_id_seq OWNED BY public.invoices.id;
CREATE TABLE public.notes (
    id uuid DEFAULT gen_random_uuid() NOT NULL,
    user_id bigint NOT NULL,
    body text DEFAULT ''::text NOT NULL,
    meta jsonb,
    pinned boolean DEFAULT false NOT NULL
);
CREATE TABLE public.project_members (
    project_id bigint NOT NULL,
    user_id bigint NOT NULL,
    level text DEFAULT 'member'::text NOT NULL
);
CREATE TABLE public.projects (
    id bigint NOT NULL,
    owner_id bigint NOT NULL,
    name text NOT NULL,
    created_at timestamp with time zone DEFAULT now() NOT NULL
);
CREATE SEQUENCE public.projects_id_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1;
ALTER SEQUENCE public.projects_id_seq OWNED BY public.projects.id;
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
CREATE TABLE public.suika_hidden (
    tbl text NOT NULL COLLATE pg_catalog."C",
    id text NOT NULL COLLATE pg_catalog."C",
    space text NOT NULL COLLATE pg_catalog."C",
    scope text NOT NULL COLLATE pg_catalog."C",
    parent_tbl text NOT NULL COLLATE pg_catalog."C",
    parent_id text NOT NULL COLLATE pg_catalog."C",
    parent_space text NOT NULL COLLATE pg_catalog."C",
    parent_column text NOT NULL,
    data text NOT NULL,
    aside text
);
CREATE TABLE public.suika_keys (
    scope text NOT NULL COLLATE pg_catalog."C",
    name text NOT NULL COLLATE pg_catalog."C",
    tbl text NOT NULL COLLATE pg_catalog."C",
    id text NOT NULL COLLATE pg_catalog."C"
);
CREATE TABLE public.suika_linked (
    tbl text NOT NULL,
    signature text NOT NULL,
    parts text NOT NULL,
    key_types text NOT NULL
);
CREATE TABLE public.suika_links (
    tbl text NOT NULL COLLATE pg_catalog."C",
    key text NOT NULL COLLATE pg_catalog."C",
    id text NOT NULL COLLATE pg_catalog."C",
    space text COLLATE pg_catalog."C",
    pushed boolean NOT NULL,
    hidden boolean NOT NULL,
    follows bigint NOT NULL,
    problem text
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
CREATE TABLE public.suika_queue (
    txid xid8 DEFAULT pg_current_xact_id() NOT NULL,
    rank integer NOT NULL,
    urgent boolean DEFAULT false NOT NULL,
    tbl text NOT NULL,
    key text,
    old_key text,
    lsn pg_lsn
)
WITH (vacuum_truncate='false');
ALTER TABLE ONLY public.suika_queue REPLICA IDENTITY FULL;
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
CREATE VIEW public.suika_view_comments AS
 SELECT e.id,
    e.scope AS _scope,
    (r.json ->> 'task_id'::text) AS task_id,
    (r.json ->> 'body'::text) AS body
   FROM (public.suika_entries e
     CROSS JOIN LATERAL ( SELECT (regexp_replace(e.data, '(?<!\\)((?:\\\\)*)\\u0000'::text, '\1\\ufffd'::text, 'g'::text))::json AS json
         OFFSET 0) r)
  WHERE ((e.tbl = 'comments'::text) AND (e.state = 0));
CREATE VIEW public.suika_view_countries AS
 SELECT e.id,
    e.scope AS _scope,
    (r.json ->> 'name'::text) AS name
   FROM (public.suika_entries e
     CROSS JOIN LATERAL ( SELECT (regexp_replace(e.data, '(?<!\\)((?:\\\\)*)\\u0000'::text, '\1\\ufffd'::text, 'g'::text))::json AS json
         OFFSET 0) r)
  WHERE ((e.tbl = 'countries'::text) AND (e.state = 0));
CREATE VIEW public.suika_view_members AS
 SELECT e.id,
    e.scope AS _scope,
    (r.json ->> 'project_id'::text) AS project_id,
    (r.json ->> 'user_id'::text) AS user_id,
    (r.json ->> 'role'::text) AS role
   FROM (public.suika_entries e
     CROSS JOIN LATERAL ( SELECT (regexp_replace(e.data, '(?<!\\)((?:\\\\)*)\\u0000'::text, '\1\\ufffd'::text, 'g'::text))::json AS json
         OFFSET 0) r)
  WHERE ((e.tbl = 'members'::text) AND (e.state = 0));
CREATE VIEW public.suika_view_notes AS
 SELECT e.id,
    e.scope AS _scope,
    (r.json ->> 'body'::text) AS body,
    (r.json ->> 'meta'::text) AS meta,
    ((r.json ->> 'pinned'::text))::boolean AS pinned
   FROM (public.suika_entries e
     CROSS JOIN LATERAL ( SELECT (regexp_replace(e.data, '(?<!\\)((?:\\\\)*)\\u0000'::text, '\1\\ufffd'::text, 'g'::text))::json AS json
         OFFSET 0) r)
  WHERE ((e.tbl = 'notes'::text) AND (e.state = 0));
CREATE VIEW public.suika_view_projects AS
 SELECT e.id,
    e.scope AS _scope,
    (r.json ->> 'name'::text) AS name,
    ((r.json ->> 'created_at'::text))::double precision AS created_at
   FROM (public.suika_entries e
     CROSS JOIN LATERAL ( SELECT (regexp_replace(e.data, '(?<!\\)((?:\\\\)*)\\u0000'::text, '\1\\ufffd'::text, 'g'::text))::json AS json
         OFFSET 0) r)
  WHERE ((e.tbl = 'projects'::text) AND (e.state = 0));
CREATE VIEW public.suika_view_tasks AS
 SELECT e.id,
    e.scope AS _scope,
    (r.json ->> 'project_id'::text) AS project_id,
    (r.json ->> 'title'::text) AS title,
    (r.json ->> 'state'::text) AS state,
    (r.json ->> 'price'::text) AS price,
    ((r.json ->> 'due'::text))::double precision AS due,
    (r.json ->> 'slug'::text) AS slug
   FROM (public.suika_entries e
     CROSS JOIN LATERAL ( SELECT (regexp_replace(e.data, '(?<!\\)((?:\\\\)*)\\u0000'::text, '\1\\ufffd'::text, 'g'::text))::json AS json
         OFFSET 0) r)
  WHERE ((e.tbl = 'tasks'::text) AND (e.state = 0));
CREATE TABLE public.tasks (
    id bigint NOT NULL,
    project_id bigint NOT NULL,
    title character varying(40) NOT NULL,
    state public.task_state DEFAULT 'open'::public.task_state NOT NULL,
    price numeric(22,2),
    due timestamp with time zone,
    slug text GENERATED ALWAYS AS (lower((title)::text)) STORED,
    internal_note text DEFAULT 'for staff'::text,
    deleted_at timestamp with time zone,
    CONSTRAINT title_given CHECK (((title)::text <> ''::text))
);
ALTER TABLE public.tasks ALTER COLUMN id ADD GENERATED ALWAYS AS IDENTITY (
    SEQUENCE NAME public.tasks_id_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1
);
CREATE TABLE public.users (
    id bigint NOT NULL,
    email text
);
CREATE SEQUENCE public.users_id_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1;
ALTER SEQUENCE public.users_id_seq OWNED BY public.users.id;
ALTER TABLE ONLY public.invoices ALTER COLUMN id SET DEFAULT nextval('public.invoices_id_seq'::regclass);
ALTER TABLE ONLY public.projects ALTER COLUMN id SET DEFAULT nextval('public.projects_id_seq'::regclass);
ALTER TABLE ONLY public.users ALTER COLUMN id SET DEFAULT nextval('public.users_id_seq'::regclass);
INSERT INTO public.countries VALUES ('jp', 'Japan');
INSERT INTO public.countries VALUES ('pl', 'Poland');
INSERT INTO public.projects VALUES (1, 1, 'Garden', '2026-12-21 06:02:35.577481+00');
INSERT INTO public.suika_entries VALUES ('public', 1, 'public', 'countries', 'jp', 0, 1, 0, 0, 26, '{"id":"jp","name":"Japan"}', 8914164573024805856, NULL);
INSERT INTO public.suika_entries VALUES ('public', 2, 'public', 'countries', 'pl', 0, 2, 0, 0, 27, '{"id":"pl","name":"Poland"}', 8914157791971244785, NULL);
INSERT INTO public.suika_entries VALUES ('projects/1', 1, '', 'projects', '1', 0, 1, 0, 0, 53, '{"id":"1","name":"Garden","created_at":1797832955577}', -1013021052040167437, NULL);
INSERT INTO public.suika_entries VALUES ('projects/1', 5, '', 'tasks', 'from-device', 0, 3, 5260421097148036719, 0, 103, '{"id":"from-device","project_id":"1","title":"Sow","state":"open","price":null,"due":null,"slug":"sow"}', 4679749895865477505, NULL);
INSERT INTO public.suika_entries VALUES ('projects/1', 6, '', 'tasks', '1', 1, 2, 0, 0, 0, NULL, 4679739983188672499, NULL);
INSERT INTO public.suika_entries VALUES ('projects/1', 7, '', 'comments', 'c', 1, 4, 5260421097148036719, 0, 0, NULL, -6981913233867130219, NULL);
INSERT INTO public.suika_grants VALUES ('1', 'projects/1', 3, 2, 9223372036854775807);
INSERT INTO public.suika_hidden VALUES ('comments', 'c', '', 'projects/1', 'tasks', '1', '', 'task_id', '{"id":"c","task_id":"1","body":"under a hidden row"}', NULL);
INSERT INTO public.suika_keys VALUES ('projects/1', 'first:projects/1', 'tasks', 'from-device');
INSERT INTO public.suika_linked VALUES ('countries', 'b1d8954198398257f714aae857178886ce88fdc281dbd0e845ac7c78039f01a3', '16477:16477', 'text');
INSERT INTO public.suika_linked VALUES ('members', '0eee6237d15c57ba68bab83e7b6675836ecb8bddb3851fb828ef07166bc30cb3', '16415:16415', 'integer
integer');
INSERT INTO public.suika_linked VALUES ('notes', '97b659fa59e95dec63ff75e0f03d56b8ad00dd8cd2348c396138812ee37d2a81', '16462:16462', 'uuid');
INSERT INTO public.suika_linked VALUES ('projects', '4376d2675889c260e35a05705095570e14b6de06dbf2ba561044e0a11d00b091', '16401:16401', 'integer');
INSERT INTO public.suika_linked VALUES ('tasks', 'd62fb11a4bff581f986cdf862b6d8d61147be3944dee745a4f696eb5c7ea5012', '16434:16434', 'integer');
INSERT INTO public.suika_links VALUES ('countries', 'jp', 'jp', 'public', false, false, 0, NULL);
INSERT INTO public.suika_links VALUES ('countries', 'pl', 'pl', 'public', false, false, 0, NULL);
INSERT INTO public.suika_links VALUES ('projects', '1', '1', '', false, false, 0, NULL);
INSERT INTO public.suika_links VALUES ('tasks', '2', 'from-device', '', true, false, 0, NULL);
INSERT INTO public.suika_links VALUES ('tasks', '1', '1', '', false, true, 0, NULL);
INSERT INTO public.suika_log VALUES (17978329536154, 0, '', 0, 0, NULL, 0, NULL);
INSERT INTO public.suika_log VALUES (17978329554081, 0, 'public', 0, 2, NULL, 0, NULL);
INSERT INTO public.suika_log VALUES (17978329558788, 0, 'projects/1', 0, 2, NULL, 0, NULL);
INSERT INTO public.suika_log VALUES (17978329562336, 0, 'projects/1', 2, 4, '1', 1797832955878800, NULL);
INSERT INTO public.suika_log VALUES (17978329562336, 1, 'projects/1', 4, 5, NULL, 0, NULL);
INSERT INTO public.suika_log VALUES (17978329563269, 0, 'projects/1', 5, 7, NULL, 0, NULL);
INSERT INTO public.suika_queue VALUES ('753', 5, false, 'tasks', '2', NULL, NULL);
INSERT INTO public.suika_schemas VALUES (1, '{"version":1,"tables":[{"name":"projects","access":"shared","link":{"owner":"owner_id"},"columns":[{"name":"name","type":"string"},{"name":"created_at","type":"number","readOnly":true}]},{"name":"members","membership":{"user":"user_id","role":"role","roles":{"admin":"owner","member":"writer"}},"link":{"table":"project_members"},"columns":[{"name":"project_id","type":"string","parent":"projects"},{"name":"user_id","type":"string"},{"name":"role","type":"string","link":"level"}]},{"name":"tasks","link":{"deletedAt":"deleted_at"},"columns":[{"name":"project_id","type":"string","parent":"projects"},{"name":"title","type":"string"},{"name":"state","type":"string","oneOf":["open","done"]},{"name":"price","type":"string","isOptional":true},{"name":"due","type":"number","isOptional":true},{"name":"slug","type":"string"}]},{"name":"comments","columns":[{"name":"task_id","type":"string","parent":"tasks"},{"name":"body","type":"string"}]},{"name":"notes","link":{"owner":"user_id"},"columns":[{"name":"body","type":"string"},{"name":"meta","type":"string","isOptional":true},{"name":"pinned","type":"boolean"}]},{"name":"countries","access":"public","link":{},"columns":[{"name":"name","type":"string"}]}]}');
INSERT INTO public.suika_scopes VALUES ('public', 2, NULL);
INSERT INTO public.suika_scopes VALUES ('user:1', 0, NULL);
INSERT INTO public.suika_scopes VALUES ('projects/1', 7, '1');
INSERT INTO public.suika_store VALUES (4, 17978329563269, 17978329536154, 0, 0, 0, 1, 0);
INSERT INTO public.tasks OVERRIDING SYSTEM VALUE VALUES (1, 1, 'Hidden', 'open', NULL, NULL, DEFAULT, 'for staff', '2026-12-21 06:02:36.282396+00');
INSERT INTO public.tasks OVERRIDING SYSTEM VALUE VALUES (2, 1, 'Waiting', 'open', NULL, NULL, DEFAULT, 'for staff', NULL);
INSERT INTO public.users VALUES (1, NULL);
SELECT pg_catalog.setval('public.invoices_id_seq', 1, false);
SELECT pg_catalog.setval('public.projects_id_seq', 1, true);
SELECT pg_catalog.setval('public.suika_tags', 3, true);
SELECT pg_catalog.setval('public.tasks_id_seq', 2, true);
SELECT pg_catalog.setval('public.users_id_seq', 1, true);
ALTER TABLE ONLY public.countries
    ADD CONSTRAINT countries_pkey PRIMARY KEY (code);
ALTER TABLE ONLY public.invoices
    ADD CONSTRAINT invoices_pkey PRIMARY KEY (id);
ALTER TABLE ONLY public.notes
    ADD CONSTRAINT notes_pkey PRIMARY KEY (id);
ALTER TABLE ONLY public.project_members
    ADD CONSTRAINT project_members_pkey PRIMARY KEY (project_id, user_id);
ALTER TABLE ONLY public.projects
    ADD CONSTRAINT projects_pkey PRIMARY KEY (id);
ALTER TABLE ONLY public.suika_entries
    ADD CONSTRAINT suika_entries_pkey PRIMARY KEY (scope, usn);
ALTER TABLE ONLY public.suika_file_pieces
    ADD CONSTRAINT suika_file_pieces_pkey PRIMARY KEY (blob, start);
ALTER TABLE ONLY public.suika_files
    ADD CONSTRAINT suika_files_pkey PRIMARY KEY (blob);
ALTER TABLE ONLY public.suika_grants
    ADD CONSTRAINT suika_grants_pkey PRIMARY KEY (who, scope, began);
ALTER TABLE ONLY public.suika_hidden
    ADD CONSTRAINT suika_hidden_pkey PRIMARY KEY (tbl, id, space);
ALTER TABLE ONLY public.suika_keys
    ADD CONSTRAINT suika_keys_pkey PRIMARY KEY (scope, name, tbl, id);
ALTER TABLE ONLY public.suika_linked
    ADD CONSTRAINT suika_linked_pkey PRIMARY KEY (tbl);
ALTER TABLE ONLY public.suika_links
    ADD CONSTRAINT suika_links_pkey PRIMARY KEY (tbl, key);
ALTER TABLE ONLY public.suika_log
    ADD CONSTRAINT suika_log_pkey PRIMARY KEY (stamp, line);
ALTER TABLE ONLY public.suika_schemas
    ADD CONSTRAINT suika_schemas_pkey PRIMARY KEY (revision);
ALTER TABLE ONLY public.suika_scopes
    ADD CONSTRAINT suika_scopes_pkey PRIMARY KEY (name);
ALTER TABLE ONLY public.tasks
    ADD CONSTRAINT tasks_pkey PRIMARY KEY (id);
ALTER TABLE ONLY public.users
    ADD CONSTRAINT users_pkey PRIMARY KEY (id);
CREATE INDEX suika_entries_by_locator ON public.suika_entries USING btree (locator);
CREATE UNIQUE INDEX suika_entries_one_current ON public.suika_entries USING btree (id, tbl) WHERE ((space = ''::text) AND (state < 2));
CREATE INDEX suika_entries_with_aside ON public.suika_entries USING btree (tbl, scope, usn) WHERE (aside IS NOT NULL);
CREATE UNIQUE INDEX suika_files_by_record ON public.suika_files USING btree (space, tbl, id, name);
CREATE INDEX suika_files_unfinished ON public.suika_files USING btree (uploader) WHERE (uploader <> 0);
CREATE INDEX suika_grants_by_scope ON public.suika_grants USING btree (scope);
CREATE INDEX suika_hidden_by_parent ON public.suika_hidden USING btree (parent_tbl, parent_id, parent_space);
CREATE INDEX suika_links_by_id ON public.suika_links USING btree (tbl, id, space) WHERE (id <> key);
CREATE INDEX suika_links_following ON public.suika_links USING btree (follows) WHERE (follows <> 0);
CREATE INDEX suika_links_of_note ON public.suika_links USING btree (tbl) WHERE (hidden OR (problem IS NOT NULL));
CREATE INDEX suika_log_by_scope ON public.suika_log USING btree (scope, stamp, usn);
CREATE INDEX suika_queue_in_order ON public.suika_queue USING btree (txid, rank);
CREATE INDEX suika_queue_urgent ON public.suika_queue USING btree (txid) WHERE urgent;
CREATE TRIGGER suika_countries_c5ee1aec AFTER INSERT OR DELETE OR UPDATE ON public.countries FOR EACH ROW EXECUTE FUNCTION public.suika_countries_c5ee1aec();
ALTER TABLE public.countries ENABLE ALWAYS TRIGGER suika_countries_c5ee1aec;
CREATE TRIGGER suika_countries_c5ee1aec_all AFTER TRUNCATE ON public.countries FOR EACH STATEMENT EXECUTE FUNCTION public.suika_countries_c5ee1aec();
ALTER TABLE public.countries ENABLE ALWAYS TRIGGER suika_countries_c5ee1aec_all;
CREATE TRIGGER suika_members_9a4ccf0e AFTER INSERT OR DELETE OR UPDATE ON public.project_members FOR EACH ROW EXECUTE FUNCTION public.suika_members_9a4ccf0e();
ALTER TABLE public.project_members ENABLE ALWAYS TRIGGER suika_members_9a4ccf0e;
CREATE TRIGGER suika_members_9a4ccf0e_all AFTER TRUNCATE ON public.project_members FOR EACH STATEMENT EXECUTE FUNCTION public.suika_members_9a4ccf0e();
ALTER TABLE public.project_members ENABLE ALWAYS TRIGGER suika_members_9a4ccf0e_all;
CREATE TRIGGER suika_notes_839e0141 AFTER INSERT OR DELETE OR UPDATE ON public.notes FOR EACH ROW EXECUTE FUNCTION public.suika_notes_839e0141();
ALTER TABLE public.notes ENABLE ALWAYS TRIGGER suika_notes_839e0141;
CREATE TRIGGER suika_notes_839e0141_all AFTER TRUNCATE ON public.notes FOR EACH STATEMENT EXECUTE FUNCTION public.suika_notes_839e0141();
ALTER TABLE public.notes ENABLE ALWAYS TRIGGER suika_notes_839e0141_all;
CREATE TRIGGER suika_projects_97cc11cb AFTER INSERT OR DELETE OR UPDATE ON public.projects FOR EACH ROW EXECUTE FUNCTION public.suika_projects_97cc11cb();
ALTER TABLE public.projects ENABLE ALWAYS TRIGGER suika_projects_97cc11cb;
CREATE TRIGGER suika_projects_97cc11cb_all AFTER TRUNCATE ON public.projects FOR EACH STATEMENT EXECUTE FUNCTION public.suika_projects_97cc11cb();
ALTER TABLE public.projects ENABLE ALWAYS TRIGGER suika_projects_97cc11cb_all;
CREATE TRIGGER suika_tasks_005345e7 AFTER INSERT OR DELETE OR UPDATE ON public.tasks FOR EACH ROW EXECUTE FUNCTION public.suika_tasks_005345e7();
ALTER TABLE public.tasks ENABLE ALWAYS TRIGGER suika_tasks_005345e7;
CREATE TRIGGER suika_tasks_005345e7_all AFTER TRUNCATE ON public.tasks FOR EACH STATEMENT EXECUTE FUNCTION public.suika_tasks_005345e7();
ALTER TABLE public.tasks ENABLE ALWAYS TRIGGER suika_tasks_005345e7_all;
ALTER TABLE ONLY public.invoices
    ADD CONSTRAINT invoices_project_id_fkey FOREIGN KEY (project_id) REFERENCES public.projects(id) DEFERRABLE INITIALLY DEFERRED;
ALTER TABLE ONLY public.notes
    ADD CONSTRAINT notes_user_id_fkey FOREIGN KEY (user_id) REFERENCES public.users(id);
ALTER TABLE ONLY public.project_members
    ADD CONSTRAINT project_members_project_id_fkey FOREIGN KEY (project_id) REFERENCES public.projects(id) ON DELETE CASCADE;
ALTER TABLE ONLY public.project_members
    ADD CONSTRAINT project_members_user_id_fkey FOREIGN KEY (user_id) REFERENCES public.users(id);
ALTER TABLE ONLY public.projects
    ADD CONSTRAINT projects_owner_id_fkey FOREIGN KEY (owner_id) REFERENCES public.users(id);
ALTER TABLE ONLY public.tasks
    ADD CONSTRAINT tasks_project_id_fkey FOREIGN KEY (project_id) REFERENCES public.projects(id) ON DELETE CASCADE DEFERRABLE INITIALLY DEFERRED;
