PRAGMA foreign_keys=OFF;
BEGIN TRANSACTION;
CREATE TABLE suika_store (
  format bigint not null, stamp bigint not null, first_stamp bigint not null,
  purged_stamp bigint not null, forced_stamp bigint not null,
  full_sync_before bigint not null, schema_revision bigint not null, erased_stamp bigint not null default 0);
INSERT INTO suika_store VALUES(4,17977411673645,17977411652276,0,0,0,1,0);
CREATE TABLE suika_schemas (revision bigint not null primary key, json text not null);
INSERT INTO suika_schemas VALUES(1,'{"version":1,"tables":[{"name":"notes","columns":[{"name":"photo","type":"string","file":true}]}]}');
CREATE TABLE suika_scopes (
  name text not null primary key, usn bigint not null, creator text) without rowid ;
INSERT INTO suika_scopes VALUES('user:ann',2,NULL);
CREATE TABLE suika_entries (
  scope text not null, usn bigint not null,
  space text not null, tbl text not null, id text not null,
  state bigint not null, born bigint not null, born_by bigint not null, echo bigint not null,
  size bigint not null, data text, locator bigint not null default 0, aside text,
  primary key (scope, usn));
INSERT INTO suika_entries VALUES('user:ann',1,'user:ann','notes','uploaded',0,1,0,0,64,'{"id":"uploaded","photo":"7db88f1a-a19a-4b0e-97e8-87e6fae7676e"}',-4139331635781679660,NULL);
INSERT INTO suika_entries VALUES('user:ann',2,'user:ann','notes','named',0,2,0,0,61,'{"id":"named","photo":"bbeba078-272a-45ac-b179-2aa755b5d015"}',-4139324735723493575,NULL);
CREATE TABLE suika_keys (
  scope text not null, name text not null, tbl text not null, id text not null,
  primary key (scope, name, tbl, id)) without rowid;
CREATE TABLE suika_grants (
  who text not null, scope text not null, role bigint not null,
  began bigint not null, ended bigint not null,
  primary key (who, scope, began)) without rowid;
CREATE TABLE suika_log (
  stamp bigint not null, line bigint not null, scope text not null,
  usn_before bigint not null, usn bigint not null,
  who text, pushed_from bigint not null, device text,
  primary key (stamp, line)) without rowid;
INSERT INTO suika_log VALUES(17977411652276,0,'',0,0,NULL,0,NULL);
INSERT INTO suika_log VALUES(17977411671087,0,'user:ann',0,1,'ann',1797741165227600,'Sd6u3cLKAeWSj9Y6');
INSERT INTO suika_log VALUES(17977411672245,0,'user:ann',1,1,'ann',0,NULL);
INSERT INTO suika_log VALUES(17977411673259,0,'user:ann',1,2,'ann',1797741167224500,'Sd6u3cLKAeWSj9Y6');
INSERT INTO suika_log VALUES(17977411673645,0,'user:ann',2,2,'ann',0,NULL);
CREATE TABLE suika_files (
  blob text not null primary key, tbl text not null, space text not null, id text not null, name text not null,
  type text not null, size bigint not null, received bigint not null, uploader bigint not null, written bigint not null,
  named_until bigint not null) without rowid;
INSERT INTO suika_files VALUES('297b743b-318d-4be8-b1b3-ecb8ec882ac6','notes','user:ann','uploaded','7db88f1a-a19a-4b0e-97e8-87e6fae7676e','text/plain',21,21,0,17977411672245,0);
INSERT INTO suika_files VALUES('66088c45-e9c8-47b0-b9a1-261fe480c958','notes','user:ann','named','bbeba078-272a-45ac-b179-2aa755b5d015','text/plain',18,18,0,17977411673645,0);
CREATE TABLE suika_file_pieces (blob text not null, start bigint not null, bytes blob not null, primary key (blob, start));
INSERT INTO suika_file_pieces VALUES('297b743b-318d-4be8-b1b3-ecb8ec882ac6',0,X'7468652070686f746f206f662075706c6f61646564');
INSERT INTO suika_file_pieces VALUES('66088c45-e9c8-47b0-b9a1-261fe480c958',0,X'7468652070686f746f206f66206e616d6564');
CREATE UNIQUE INDEX suika_entries_one_current on suika_entries (id, tbl) where space = '' and state < 2;
CREATE INDEX suika_grants_by_scope on suika_grants (scope);
CREATE INDEX suika_log_by_scope on suika_log (scope, stamp, usn);
CREATE INDEX suika_entries_by_locator on suika_entries (locator);
CREATE INDEX suika_entries_with_aside on suika_entries (tbl, scope, usn) where aside is not null;
CREATE UNIQUE INDEX suika_files_by_record on suika_files (space, tbl, id, name);
CREATE INDEX suika_files_unfinished on suika_files (uploader) where uploader <> 0;
CREATE VIEW "suika_view_notes" as select e.id as "id", e.scope as "_scope", cast(json_extract(e.data, '$.photo') as text) as "photo" from suika_entries e where e.tbl = 'notes' and e.state = 0;
COMMIT;
