SET statement_timeout = 0;
SET lock_timeout = 0;
SET idle_in_transaction_session_timeout = 0;
SET client_encoding = 'UTF8';
SET standard_conforming_strings = on;
SELECT pg_catalog.set_config('search_path', '', false);
SET check_function_bodies = false;
SET xmloption = content;
SET client_min_messages = warning;
SET row_security = off;
CREATE FUNCTION public.refuse_audit_change() RETURNS trigger
    LANGUAGE plpgsql
    AS $$ BEGIN RAISE EXCEPTION 'the audit log is append-only'; END $$;
SET default_tablespace = '';
SET default_table_access_method = heap;
CREATE TABLE public.alembic_version (
    version_num character varying(32) NOT NULL
);
CREATE TABLE public.allocations (
    run_pk integer NOT NULL,
    line integer NOT NULL,
    period integer NOT NULL,
    quantity double precision NOT NULL,
    price double precision NOT NULL,
    revenue double precision NOT NULL,
    profit double precision NOT NULL
);
CREATE TABLE public.auctions (
    pk integer NOT NULL,
    market_pk integer NOT NULL,
    id text NOT NULL COLLATE pg_catalog."C",
    periods integer NOT NULL,
    start timestamp with time zone,
    period_minutes integer NOT NULL,
    gate_closes_at timestamp with time zone,
    gate_closed_at timestamp with time zone,
    revision bigint NOT NULL,
    bid_count bigint NOT NULL,
    column_count bigint NOT NULL
);
CREATE SEQUENCE public.auctions_pk_seq
    AS integer
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1;
ALTER SEQUENCE public.auctions_pk_seq OWNED BY public.auctions.pk;
CREATE TABLE public.audit_log (
    pk bigint NOT NULL,
    market_pk integer NOT NULL,
    at timestamp with time zone NOT NULL,
    role text NOT NULL,
    actor text COLLATE pg_catalog."C",
    action text NOT NULL,
    stakeholder text COLLATE pg_catalog."C",
    auction text COLLATE pg_catalog."C",
    bid text COLLATE pg_catalog."C",
    bid_revision bigint,
    detail text
);
CREATE SEQUENCE public.audit_log_pk_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1;
ALTER SEQUENCE public.audit_log_pk_seq OWNED BY public.audit_log.pk;
CREATE TABLE public.bids (
    pk bigint NOT NULL,
    auction_pk integer NOT NULL,
    stakeholder text NOT NULL COLLATE pg_catalog."C",
    id text NOT NULL COLLATE pg_catalog."C",
    kind text NOT NULL,
    document text NOT NULL,
    column_count bigint NOT NULL,
    added_at timestamp with time zone NOT NULL,
    added_in bigint NOT NULL,
    superseded_in bigint
);
CREATE SEQUENCE public.bids_pk_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1;
ALTER SEQUENCE public.bids_pk_seq OWNED BY public.bids.pk;
CREATE TABLE public.book_shares (
    auction_pk integer NOT NULL,
    stakeholder text NOT NULL COLLATE pg_catalog."C",
    bid_count bigint NOT NULL,
    column_count bigint NOT NULL
);
CREATE TABLE public.markets (
    pk integer NOT NULL,
    id text NOT NULL COLLATE pg_catalog."C",
    name text,
    currency text NOT NULL,
    timezone text NOT NULL
);
CREATE SEQUENCE public.markets_pk_seq
    AS integer
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1;
ALTER SEQUENCE public.markets_pk_seq OWNED BY public.markets.pk;
CREATE TABLE public.nodes (
    market_pk integer NOT NULL,
    id text NOT NULL COLLATE pg_catalog."C",
    "position" integer NOT NULL,
    name text,
    latitude double precision,
    longitude double precision
);
CREATE TABLE public.places (
    run_pk integer NOT NULL,
    place integer NOT NULL,
    node text NOT NULL COLLATE pg_catalog."C",
    product text NOT NULL COLLATE pg_catalog."C"
);
CREATE TABLE public.prices (
    run_pk integer NOT NULL,
    place integer NOT NULL,
    period integer NOT NULL,
    traded boolean NOT NULL,
    price double precision NOT NULL
);
CREATE TABLE public.product_reports (
    run_pk integer NOT NULL,
    product text NOT NULL COLLATE pg_catalog."C",
    document text NOT NULL
);
CREATE TABLE public.products (
    market_pk integer NOT NULL,
    id text NOT NULL COLLATE pg_catalog."C",
    "position" integer NOT NULL,
    name text,
    unit text
);
CREATE TABLE public.replies (
    key_hash text NOT NULL,
    fingerprint text NOT NULL,
    created_at timestamp with time zone NOT NULL,
    sealed bytea
);
CREATE TABLE public.runs (
    pk integer NOT NULL,
    id text NOT NULL COLLATE pg_catalog."C",
    auction_pk integer NOT NULL,
    revision bigint NOT NULL,
    final boolean NOT NULL,
    method text NOT NULL,
    scenario text,
    status text NOT NULL,
    stage text,
    attempts integer NOT NULL,
    lease_token text,
    lease_expires_at timestamp with time zone,
    requested_at timestamp with time zone NOT NULL,
    started_at timestamp with time zone,
    finished_at timestamp with time zone,
    timings text,
    error text,
    method_used text,
    summary text,
    certificate text,
    warnings text
);
CREATE SEQUENCE public.runs_pk_seq
    AS integer
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1;
ALTER SEQUENCE public.runs_pk_seq OWNED BY public.runs.pk;
CREATE TABLE public.sessions (
    token_hash text NOT NULL,
    key_hash text,
    expires_at timestamp with time zone NOT NULL
);
CREATE TABLE public.settlement_lines (
    run_pk integer NOT NULL,
    line integer NOT NULL,
    stakeholder text NOT NULL COLLATE pg_catalog."C",
    bid text NOT NULL COLLATE pg_catalog."C",
    kind text NOT NULL,
    product text NOT NULL COLLATE pg_catalog."C",
    quantity double precision NOT NULL,
    amount text NOT NULL,
    profit text NOT NULL
);
CREATE TABLE public.settlements (
    run_pk integer NOT NULL,
    stakeholder text NOT NULL COLLATE pg_catalog."C",
    amount text NOT NULL,
    profit text NOT NULL
);
CREATE TABLE public.stakeholders (
    market_pk integer NOT NULL,
    id text NOT NULL COLLATE pg_catalog."C",
    name text,
    key_hash text,
    permissions text NOT NULL
);
ALTER TABLE ONLY public.auctions ALTER COLUMN pk SET DEFAULT nextval('public.auctions_pk_seq'::regclass);
ALTER TABLE ONLY public.audit_log ALTER COLUMN pk SET DEFAULT nextval('public.audit_log_pk_seq'::regclass);
ALTER TABLE ONLY public.bids ALTER COLUMN pk SET DEFAULT nextval('public.bids_pk_seq'::regclass);
ALTER TABLE ONLY public.markets ALTER COLUMN pk SET DEFAULT nextval('public.markets_pk_seq'::regclass);
ALTER TABLE ONLY public.runs ALTER COLUMN pk SET DEFAULT nextval('public.runs_pk_seq'::regclass);
INSERT INTO public.alembic_version VALUES ('0001');
INSERT INTO public.allocations VALUES (1, 0, 0, 6, 345, -2070, 225);
INSERT INTO public.allocations VALUES (1, 0, 1, 6, 345, -2070, 225);
INSERT INTO public.allocations VALUES (1, 1, 0, 0.4, 5000, -2000, 0);
INSERT INTO public.allocations VALUES (1, 1, 1, 0.4, 5000, -2000, 0);
INSERT INTO public.allocations VALUES (1, 2, 0, 4, 155, 620, 460);
INSERT INTO public.allocations VALUES (1, 2, 1, 4, 155, 620, 460);
INSERT INTO public.allocations VALUES (1, 3, 0, 10, 327.35, 3273.5, 373.5000000000002);
INSERT INTO public.allocations VALUES (1, 3, 1, 10, 330, 3300, 0);
INSERT INTO public.allocations VALUES (1, 4, 0, 10, 17.649999999999977, 176.49999999999977, 26.499999999999773);
INSERT INTO public.allocations VALUES (1, 4, 1, 10, 15, 150, 0);
INSERT INTO public.allocations VALUES (2, 0, 0, 1, 420, -420, 0);
INSERT INTO public.allocations VALUES (2, 0, 1, 1, 420, -420, 0);
INSERT INTO public.allocations VALUES (2, 1, 0, 0.4, 5000, -2000, 0);
INSERT INTO public.allocations VALUES (2, 1, 1, 0.4, 5000, -2000, 0);
INSERT INTO public.allocations VALUES (2, 2, 0, 4, 80, 320, 160);
INSERT INTO public.allocations VALUES (2, 2, 1, 4, 80, 320, 160);
INSERT INTO public.allocations VALUES (2, 3, 0, 5, 405, 2025, 575);
INSERT INTO public.allocations VALUES (2, 3, 1, 5, 405, 2025, 375);
INSERT INTO public.allocations VALUES (2, 4, 0, 5, 15, 75, 0);
INSERT INTO public.allocations VALUES (2, 4, 1, 5, 15, 75, 0);
INSERT INTO public.auctions VALUES (2, 1, 'indicative', 2, '2035-03-05 05:00:00+00', 60, NULL, NULL, 5, 6, 13);
INSERT INTO public.auctions VALUES (3, 1, 'open', 2, '2035-03-05 05:00:00+00', 60, NULL, NULL, 5, 6, 13);
INSERT INTO public.auctions VALUES (1, 1, 'settled', 2, '2035-03-05 05:00:00+00', 60, NULL, '2026-12-21 10:42:52.464468+00', 5, 6, 13);
INSERT INTO public.audit_log VALUES (1, 1, '2026-12-21 10:42:51.722604+00', 'operator', NULL, 'market.created', NULL, NULL, NULL, NULL, NULL);
INSERT INTO public.audit_log VALUES (2, 1, '2026-12-21 10:42:51.73779+00', 'operator', NULL, 'stakeholder.added', 'farm', NULL, NULL, NULL, NULL);
INSERT INTO public.audit_log VALUES (3, 1, '2026-12-21 10:42:51.73779+00', 'operator', NULL, 'stakeholder.added', 'haulier', NULL, NULL, NULL, NULL);
INSERT INTO public.audit_log VALUES (4, 1, '2026-12-21 10:42:51.73779+00', 'operator', NULL, 'stakeholder.added', 'dairy', NULL, NULL, NULL, NULL);
INSERT INTO public.audit_log VALUES (5, 1, '2026-12-21 10:42:51.73779+00', 'operator', NULL, 'stakeholder.added', 'gone', NULL, NULL, NULL, NULL);
INSERT INTO public.audit_log VALUES (6, 1, '2026-12-21 10:42:51.750481+00', 'operator', NULL, 'permissions.set', 'haulier', NULL, NULL, NULL, '{"kinds":["transport"],"nodes":null,"products":null}');
INSERT INTO public.audit_log VALUES (7, 1, '2026-12-21 10:42:51.760745+00', 'operator', NULL, 'key.revoked', 'gone', NULL, NULL, NULL, NULL);
INSERT INTO public.audit_log VALUES (8, 1, '2026-12-21 10:42:51.780143+00', 'operator', NULL, 'auction.opened', NULL, 'settled', NULL, NULL, '{"periods":2,"start":"2035-03-05T06:00:00+01:00","period_minutes":60,"gate_closes_at":null}');
INSERT INTO public.audit_log VALUES (9, 1, '2026-12-21 10:42:51.844574+00', 'stakeholder', 'farm', 'bid.submitted', 'farm', 'settled', 'herd', 1, NULL);
INSERT INTO public.audit_log VALUES (10, 1, '2026-12-21 10:42:51.844574+00', 'stakeholder', 'farm', 'bid.submitted', 'farm', 'settled', 'tank', 1, NULL);
INSERT INTO public.audit_log VALUES (11, 1, '2026-12-21 10:42:51.844574+00', 'stakeholder', 'farm', 'bid.submitted', 'farm', 'settled', 'spare', 1, NULL);
INSERT INTO public.audit_log VALUES (12, 1, '2026-12-21 10:42:51.892329+00', 'stakeholder', 'haulier', 'bid.submitted', 'haulier', 'settled', 'run', 2, NULL);
INSERT INTO public.audit_log VALUES (13, 1, '2026-12-21 10:42:51.940646+00', 'stakeholder', 'dairy', 'bid.submitted', 'dairy', 'settled', 'vat', 3, NULL);
INSERT INTO public.audit_log VALUES (14, 1, '2026-12-21 10:42:51.940646+00', 'stakeholder', 'dairy', 'bid.submitted', 'dairy', 'settled', 'shop', 3, NULL);
INSERT INTO public.audit_log VALUES (15, 1, '2026-12-21 10:42:51.940646+00', 'stakeholder', 'dairy', 'bid.submitted', 'dairy', 'settled', 'bottles', 3, NULL);
INSERT INTO public.audit_log VALUES (16, 1, '2026-12-21 10:42:51.992923+00', 'stakeholder', 'farm', 'bid.amended', 'farm', 'settled', 'herd', 4, NULL);
INSERT INTO public.audit_log VALUES (17, 1, '2026-12-21 10:42:52.006665+00', 'stakeholder', 'farm', 'bid.withdrawn', 'farm', 'settled', 'spare', 1, NULL);
INSERT INTO public.audit_log VALUES (18, 1, '2026-12-21 10:42:52.015016+00', 'operator', NULL, 'auction.opened', NULL, 'indicative', NULL, NULL, '{"periods":2,"start":"2035-03-05T06:00:00+01:00","period_minutes":60,"gate_closes_at":null}');
INSERT INTO public.audit_log VALUES (19, 1, '2026-12-21 10:42:52.06508+00', 'stakeholder', 'farm', 'bid.submitted', 'farm', 'indicative', 'herd', 1, NULL);
INSERT INTO public.audit_log VALUES (20, 1, '2026-12-21 10:42:52.06508+00', 'stakeholder', 'farm', 'bid.submitted', 'farm', 'indicative', 'tank', 1, NULL);
INSERT INTO public.audit_log VALUES (21, 1, '2026-12-21 10:42:52.06508+00', 'stakeholder', 'farm', 'bid.submitted', 'farm', 'indicative', 'spare', 1, NULL);
INSERT INTO public.audit_log VALUES (22, 1, '2026-12-21 10:42:52.105953+00', 'stakeholder', 'haulier', 'bid.submitted', 'haulier', 'indicative', 'run', 2, NULL);
INSERT INTO public.audit_log VALUES (23, 1, '2026-12-21 10:42:52.162629+00', 'stakeholder', 'dairy', 'bid.submitted', 'dairy', 'indicative', 'vat', 3, NULL);
INSERT INTO public.audit_log VALUES (24, 1, '2026-12-21 10:42:52.162629+00', 'stakeholder', 'dairy', 'bid.submitted', 'dairy', 'indicative', 'shop', 3, NULL);
INSERT INTO public.audit_log VALUES (25, 1, '2026-12-21 10:42:52.162629+00', 'stakeholder', 'dairy', 'bid.submitted', 'dairy', 'indicative', 'bottles', 3, NULL);
INSERT INTO public.audit_log VALUES (26, 1, '2026-12-21 10:42:52.221714+00', 'stakeholder', 'farm', 'bid.amended', 'farm', 'indicative', 'herd', 4, NULL);
INSERT INTO public.audit_log VALUES (27, 1, '2026-12-21 10:42:52.233246+00', 'stakeholder', 'farm', 'bid.withdrawn', 'farm', 'indicative', 'spare', 1, NULL);
INSERT INTO public.audit_log VALUES (28, 1, '2026-12-21 10:42:52.241896+00', 'operator', NULL, 'auction.opened', NULL, 'open', NULL, NULL, '{"periods":2,"start":"2035-03-05T06:00:00+01:00","period_minutes":60,"gate_closes_at":null}');
INSERT INTO public.audit_log VALUES (29, 1, '2026-12-21 10:42:52.300497+00', 'stakeholder', 'farm', 'bid.submitted', 'farm', 'open', 'herd', 1, NULL);
INSERT INTO public.audit_log VALUES (30, 1, '2026-12-21 10:42:52.300497+00', 'stakeholder', 'farm', 'bid.submitted', 'farm', 'open', 'tank', 1, NULL);
INSERT INTO public.audit_log VALUES (31, 1, '2026-12-21 10:42:52.300497+00', 'stakeholder', 'farm', 'bid.submitted', 'farm', 'open', 'spare', 1, NULL);
INSERT INTO public.audit_log VALUES (32, 1, '2026-12-21 10:42:52.354018+00', 'stakeholder', 'haulier', 'bid.submitted', 'haulier', 'open', 'run', 2, NULL);
INSERT INTO public.audit_log VALUES (33, 1, '2026-12-21 10:42:52.400504+00', 'stakeholder', 'dairy', 'bid.submitted', 'dairy', 'open', 'vat', 3, NULL);
INSERT INTO public.audit_log VALUES (34, 1, '2026-12-21 10:42:52.400504+00', 'stakeholder', 'dairy', 'bid.submitted', 'dairy', 'open', 'shop', 3, NULL);
INSERT INTO public.audit_log VALUES (35, 1, '2026-12-21 10:42:52.400504+00', 'stakeholder', 'dairy', 'bid.submitted', 'dairy', 'open', 'bottles', 3, NULL);
INSERT INTO public.audit_log VALUES (36, 1, '2026-12-21 10:42:52.446576+00', 'stakeholder', 'farm', 'bid.amended', 'farm', 'open', 'herd', 4, NULL);
INSERT INTO public.audit_log VALUES (37, 1, '2026-12-21 10:42:52.457406+00', 'stakeholder', 'farm', 'bid.withdrawn', 'farm', 'open', 'spare', 1, NULL);
INSERT INTO public.audit_log VALUES (38, 1, '2026-12-21 10:42:52.465273+00', 'operator', NULL, 'gate.closed', NULL, 'settled', NULL, NULL, NULL);
INSERT INTO public.audit_log VALUES (39, 1, '2026-12-21 10:42:52.465656+00', 'operator', NULL, 'final_run.requested', NULL, 'settled', NULL, NULL, '{"run":"8de71f01-e35b-4458-87c9-d9088ed56d13"}');
INSERT INTO public.bids VALUES (2, 1, 'farm', 'tank', 'storage', '{"id":"tank","kind":"storage","node":"vallée","price":2,"efficiency":0.99,"product":"milk","capacity":10,"stakeholder":"farm"}', 1, '2026-12-21 10:42:51.838676+00', 1, NULL);
INSERT INTO public.bids VALUES (4, 1, 'haulier', 'run', 'transport', '{"id":"run","kind":"transport","from_node":"vallée","to_node":"town","price":15,"product":"milk","capacity":10,"stakeholder":"haulier"}', 2, '2026-12-21 10:42:51.890057+00', 2, NULL);
INSERT INTO public.bids VALUES (5, 1, 'dairy', 'vat', 'technology', '{"id":"vat","kind":"technology","node":"town","price":40,"capacity":4,"inputs":{"milk":1},"outputs":{"cheese":0.1},"stakeholder":"dairy"}', 2, '2026-12-21 10:42:51.937658+00', 3, NULL);
INSERT INTO public.bids VALUES (6, 1, 'dairy', 'shop', 'demand', '{"id":"shop","kind":"demand","node":"town","product":"cheese","price":5000,"capacity":1,"stakeholder":"dairy"}', 2, '2026-12-21 10:42:51.937658+00', 3, NULL);
INSERT INTO public.bids VALUES (7, 1, 'dairy', 'bottles', 'demand', '{"id":"bottles","kind":"demand","node":"town","product":"milk","steps":[{"price":420,"capacity":3},{"price":345,"capacity":5}],"stakeholder":"dairy"}', 4, '2026-12-21 10:42:51.937658+00', 3, NULL);
INSERT INTO public.bids VALUES (1, 1, 'farm', 'herd', 'supply', '{"id":"herd","kind":"supply","node":"vallée","price":[300,320],"product":"milk","capacity":10,"stakeholder":"farm"}', 2, '2026-12-21 10:42:51.838676+00', 1, 4);
INSERT INTO public.bids VALUES (8, 1, 'farm', 'herd', 'supply', '{"id":"herd","kind":"supply","node":"vallée","price":[290,330],"product":"milk","capacity":10,"stakeholder":"farm"}', 2, '2026-12-21 10:42:51.990145+00', 4, NULL);
INSERT INTO public.bids VALUES (3, 1, 'farm', 'spare', 'supply', '{"id":"spare","kind":"supply","node":"vallée","price":900,"product":"milk","capacity":10,"stakeholder":"farm"}', 2, '2026-12-21 10:42:51.838676+00', 1, 5);
INSERT INTO public.bids VALUES (10, 2, 'farm', 'tank', 'storage', '{"id":"tank","kind":"storage","node":"vallée","price":2,"efficiency":0.99,"product":"milk","capacity":10,"stakeholder":"farm"}', 1, '2026-12-21 10:42:52.06241+00', 1, NULL);
INSERT INTO public.bids VALUES (12, 2, 'haulier', 'run', 'transport', '{"id":"run","kind":"transport","from_node":"vallée","to_node":"town","price":15,"product":"milk","capacity":10,"stakeholder":"haulier"}', 2, '2026-12-21 10:42:52.104004+00', 2, NULL);
INSERT INTO public.bids VALUES (13, 2, 'dairy', 'vat', 'technology', '{"id":"vat","kind":"technology","node":"town","price":40,"capacity":4,"inputs":{"milk":1},"outputs":{"cheese":0.1},"stakeholder":"dairy"}', 2, '2026-12-21 10:42:52.160683+00', 3, NULL);
INSERT INTO public.bids VALUES (14, 2, 'dairy', 'shop', 'demand', '{"id":"shop","kind":"demand","node":"town","product":"cheese","price":5000,"capacity":1,"stakeholder":"dairy"}', 2, '2026-12-21 10:42:52.160683+00', 3, NULL);
INSERT INTO public.bids VALUES (15, 2, 'dairy', 'bottles', 'demand', '{"id":"bottles","kind":"demand","node":"town","product":"milk","steps":[{"price":420,"capacity":3},{"price":345,"capacity":5}],"stakeholder":"dairy"}', 4, '2026-12-21 10:42:52.160683+00', 3, NULL);
INSERT INTO public.bids VALUES (9, 2, 'farm', 'herd', 'supply', '{"id":"herd","kind":"supply","node":"vallée","price":[300,320],"product":"milk","capacity":10,"stakeholder":"farm"}', 2, '2026-12-21 10:42:52.06241+00', 1, 4);
INSERT INTO public.bids VALUES (16, 2, 'farm', 'herd', 'supply', '{"id":"herd","kind":"supply","node":"vallée","price":[290,330],"product":"milk","capacity":10,"stakeholder":"farm"}', 2, '2026-12-21 10:42:52.220166+00', 4, NULL);
INSERT INTO public.bids VALUES (11, 2, 'farm', 'spare', 'supply', '{"id":"spare","kind":"supply","node":"vallée","price":900,"product":"milk","capacity":10,"stakeholder":"farm"}', 2, '2026-12-21 10:42:52.06241+00', 1, 5);
INSERT INTO public.bids VALUES (18, 3, 'farm', 'tank', 'storage', '{"id":"tank","kind":"storage","node":"vallée","price":2,"efficiency":0.99,"product":"milk","capacity":10,"stakeholder":"farm"}', 1, '2026-12-21 10:42:52.298338+00', 1, NULL);
INSERT INTO public.bids VALUES (20, 3, 'haulier', 'run', 'transport', '{"id":"run","kind":"transport","from_node":"vallée","to_node":"town","price":15,"product":"milk","capacity":10,"stakeholder":"haulier"}', 2, '2026-12-21 10:42:52.35237+00', 2, NULL);
INSERT INTO public.bids VALUES (21, 3, 'dairy', 'vat', 'technology', '{"id":"vat","kind":"technology","node":"town","price":40,"capacity":4,"inputs":{"milk":1},"outputs":{"cheese":0.1},"stakeholder":"dairy"}', 2, '2026-12-21 10:42:52.398478+00', 3, NULL);
INSERT INTO public.bids VALUES (22, 3, 'dairy', 'shop', 'demand', '{"id":"shop","kind":"demand","node":"town","product":"cheese","price":5000,"capacity":1,"stakeholder":"dairy"}', 2, '2026-12-21 10:42:52.398478+00', 3, NULL);
INSERT INTO public.bids VALUES (23, 3, 'dairy', 'bottles', 'demand', '{"id":"bottles","kind":"demand","node":"town","product":"milk","steps":[{"price":420,"capacity":3},{"price":345,"capacity":5}],"stakeholder":"dairy"}', 4, '2026-12-21 10:42:52.398478+00', 3, NULL);
INSERT INTO public.bids VALUES (17, 3, 'farm', 'herd', 'supply', '{"id":"herd","kind":"supply","node":"vallée","price":[300,320],"product":"milk","capacity":10,"stakeholder":"farm"}', 2, '2026-12-21 10:42:52.298338+00', 1, 4);
INSERT INTO public.bids VALUES (24, 3, 'farm', 'herd', 'supply', '{"id":"herd","kind":"supply","node":"vallée","price":[290,330],"product":"milk","capacity":10,"stakeholder":"farm"}', 2, '2026-12-21 10:42:52.445104+00', 4, NULL);
INSERT INTO public.bids VALUES (19, 3, 'farm', 'spare', 'supply', '{"id":"spare","kind":"supply","node":"vallée","price":900,"product":"milk","capacity":10,"stakeholder":"farm"}', 2, '2026-12-21 10:42:52.298338+00', 1, 5);
INSERT INTO public.book_shares VALUES (1, 'haulier', 1, 2);
INSERT INTO public.book_shares VALUES (1, 'dairy', 3, 8);
INSERT INTO public.book_shares VALUES (1, 'farm', 2, 3);
INSERT INTO public.book_shares VALUES (2, 'haulier', 1, 2);
INSERT INTO public.book_shares VALUES (2, 'dairy', 3, 8);
INSERT INTO public.book_shares VALUES (2, 'farm', 2, 3);
INSERT INTO public.book_shares VALUES (3, 'haulier', 1, 2);
INSERT INTO public.book_shares VALUES (3, 'dairy', 3, 8);
INSERT INTO public.book_shares VALUES (3, 'farm', 2, 3);
INSERT INTO public.markets VALUES (1, 'dairy', NULL, 'EUR', 'Europe/Berlin');
INSERT INTO public.nodes VALUES (1, 'vallée', 0, NULL, 43.1, -89.4);
INSERT INTO public.nodes VALUES (1, 'town', 1, 'The town', NULL, NULL);
INSERT INTO public.places VALUES (1, 0, 'town', 'cheese');
INSERT INTO public.places VALUES (1, 1, 'town', 'milk');
INSERT INTO public.places VALUES (1, 2, 'vallée', 'milk');
INSERT INTO public.places VALUES (2, 0, 'town', 'cheese');
INSERT INTO public.places VALUES (2, 1, 'town', 'milk');
INSERT INTO public.places VALUES (2, 2, 'vallée', 'milk');
INSERT INTO public.prices VALUES (1, 0, 0, true, 5000);
INSERT INTO public.prices VALUES (1, 0, 1, true, 5000);
INSERT INTO public.prices VALUES (1, 1, 0, true, 345);
INSERT INTO public.prices VALUES (1, 1, 1, true, 345);
INSERT INTO public.prices VALUES (1, 2, 0, true, 327.35);
INSERT INTO public.prices VALUES (1, 2, 1, true, 330);
INSERT INTO public.prices VALUES (2, 0, 0, true, 5000);
INSERT INTO public.prices VALUES (2, 0, 1, true, 5000);
INSERT INTO public.prices VALUES (2, 1, 0, true, 420);
INSERT INTO public.prices VALUES (2, 1, 1, true, 420);
INSERT INTO public.prices VALUES (2, 2, 0, true, 405);
INSERT INTO public.prices VALUES (2, 2, 1, true, 405);
INSERT INTO public.product_reports VALUES (1, 'cheese', '{"product":"cheese","spread_over_space":0.0,"spread_over_time":0.0,"periods":[{"period":0,"made":0.4,"used":0.4,"moved":0.0,"stored":0.0,"lowest_price":5000.0,"highest_price":5000.0,"start":null},{"period":1,"made":0.4,"used":0.4,"moved":0.0,"stored":0.0,"lowest_price":5000.0,"highest_price":5000.0,"start":null}],"nodes":[{"node":"town","lowest_price":5000.0,"highest_price":5000.0}]}');
INSERT INTO public.product_reports VALUES (1, 'milk', '{"product":"milk","spread_over_space":17.649999999999977,"spread_over_time":2.6499999999999773,"periods":[{"period":0,"made":10.0,"used":10.0,"moved":10.0,"stored":0.0,"lowest_price":327.35,"highest_price":345.0,"start":null},{"period":1,"made":10.0,"used":10.0,"moved":10.0,"stored":0.0,"lowest_price":330.0,"highest_price":345.0,"start":null}],"nodes":[{"node":"town","lowest_price":345.0,"highest_price":345.0},{"node":"vallée","lowest_price":327.35,"highest_price":330.0}]}');
INSERT INTO public.product_reports VALUES (2, 'cheese', '{"product":"cheese","spread_over_space":0.0,"spread_over_time":0.0,"periods":[{"period":0,"made":0.4,"used":0.4,"moved":0.0,"stored":0.0,"lowest_price":5000.0,"highest_price":5000.0,"start":null},{"period":1,"made":0.4,"used":0.4,"moved":0.0,"stored":0.0,"lowest_price":5000.0,"highest_price":5000.0,"start":null}],"nodes":[{"node":"town","lowest_price":5000.0,"highest_price":5000.0}]}');
INSERT INTO public.product_reports VALUES (2, 'milk', '{"product":"milk","spread_over_space":15.0,"spread_over_time":0.0,"periods":[{"period":0,"made":5.0,"used":5.0,"moved":5.0,"stored":0.0,"lowest_price":405.0,"highest_price":420.0,"start":null},{"period":1,"made":5.0,"used":5.0,"moved":5.0,"stored":0.0,"lowest_price":405.0,"highest_price":420.0,"start":null}],"nodes":[{"node":"town","lowest_price":420.0,"highest_price":420.0},{"node":"vallée","lowest_price":405.0,"highest_price":405.0}]}');
INSERT INTO public.products VALUES (1, 'milk', 0, NULL, 'tonne');
INSERT INTO public.products VALUES (1, 'cheese', 1, NULL, NULL);
INSERT INTO public.runs VALUES (1, '8de71f01-e35b-4458-87c9-d9088ed56d13', 1, 5, true, 'auto', NULL, 'succeeded', NULL, 1, 'd36b1394101947938ffef6492489e7f4', NULL, '2026-12-21 10:42:52.465908+00', '2026-12-21 10:42:52.477717+00', '2026-12-21 10:42:52.522455+00', '{"queued":0.011809,"loading":0.006068,"building":0.001049,"solving":0.0075,"ties":0.005485,"pricing":0.00276,"certifying":0.001563,"settling":0.001291,"storing":0.013195}', NULL, 'cvxpy', '{"surplus":1770.0,"revenue":{"consumers":-8140.0,"suppliers":6573.5,"transport_spatial":326.4999999999998,"transport_temporal":0.0,"transport_spatiotemporal":0.0,"technologies":1240.0},"bids":6,"columns":13}', '{"passed":true,"checks":[{"name":"balance","passed":true,"residual":0.0,"tolerance":1.0080000799999999e-07},{"name":"optimality","passed":true,"residual":0.0,"tolerance":0.00055678651},{"name":"cost_recovery","passed":true,"residual":0.0,"tolerance":2.595e-06},{"name":"equilibrium","passed":true,"residual":0.0,"tolerance":7.900000000000001e-07},{"name":"revenue_adequacy","passed":true,"residual":0.0,"tolerance":0.00050034951},{"name":"price_bounds","passed":true,"residual":0.0,"tolerance":8.650000000000001e-07},{"name":"profit_at_capacity","passed":true,"residual":0.0,"tolerance":3.0000000000000005e-12},{"name":"transport_spread","passed":true,"residual":0.0,"tolerance":0.0}]}', '[]');
INSERT INTO public.runs VALUES (2, '0c37e7ec-2d9c-42b9-bcef-a032e574bbbb', 2, 5, false, 'auto', '{"changes":[{"select":{"kind":"supply"},"scale_capacity":0.5}]}', 'succeeded', NULL, 1, 'da9e0c2de061481cbcb622076ae127f7', NULL, '2026-12-21 10:42:52.54559+00', '2026-12-21 10:42:52.557033+00', '2026-12-21 10:42:52.602947+00', '{"queued":0.011443,"loading":0.004233,"building":0.001099,"solving":0.017014,"ties":0.009075,"pricing":0.001316,"certifying":0.001516,"settling":0.001584,"storing":0.007489}', NULL, 'cvxpy', '{"surplus":1270.0,"revenue":{"consumers":-4840.0,"suppliers":4050.0,"transport_spatial":150.0,"transport_temporal":0.0,"transport_spatiotemporal":0.0,"technologies":640.0},"bids":6,"columns":13}', '{"passed":true,"checks":[{"name":"balance","passed":true,"residual":0.0,"tolerance":1.0080000799999999e-07},{"name":"optimality","passed":true,"residual":0.0,"tolerance":0.0005362350399999999},{"name":"cost_recovery","passed":true,"residual":0.0,"tolerance":9.4e-07},{"name":"equilibrium","passed":true,"residual":0.0,"tolerance":9.4e-07},{"name":"revenue_adequacy","passed":true,"residual":0.0,"tolerance":0.0005002450399999999},{"name":"price_bounds","passed":true,"residual":0.0,"tolerance":9.4e-07},{"name":"profit_at_capacity","passed":true,"residual":0.0,"tolerance":4.000000000000001e-12},{"name":"transport_spread","passed":true,"residual":0.0,"tolerance":9.4e-07}]}', '[]');
INSERT INTO public.settlement_lines VALUES (1, 0, 'dairy', 'bottles', 'demand', 'milk', 12, '-4140.00', '450.00');
INSERT INTO public.settlement_lines VALUES (1, 1, 'dairy', 'shop', 'demand', 'cheese', 0.8, '-4000.00', '0.00');
INSERT INTO public.settlement_lines VALUES (1, 2, 'dairy', 'vat', 'technology', 'milk', 8, '1240.00', '920.00');
INSERT INTO public.settlement_lines VALUES (1, 3, 'farm', 'herd', 'supply', 'milk', 20, '6573.50', '373.50');
INSERT INTO public.settlement_lines VALUES (1, 4, 'haulier', 'run', 'transport', 'milk', 20, '326.50', '26.50');
INSERT INTO public.settlement_lines VALUES (2, 0, 'dairy', 'bottles', 'demand', 'milk', 2, '-840.00', '0.00');
INSERT INTO public.settlement_lines VALUES (2, 1, 'dairy', 'shop', 'demand', 'cheese', 0.8, '-4000.00', '0.00');
INSERT INTO public.settlement_lines VALUES (2, 2, 'dairy', 'vat', 'technology', 'milk', 8, '640.00', '320.00');
INSERT INTO public.settlement_lines VALUES (2, 3, 'farm', 'herd', 'supply', 'milk', 10, '4050.00', '950.00');
INSERT INTO public.settlement_lines VALUES (2, 4, 'haulier', 'run', 'transport', 'milk', 10, '150.00', '0.00');
INSERT INTO public.settlements VALUES (1, 'dairy', '-6900.00', '1370.00');
INSERT INTO public.settlements VALUES (1, 'farm', '6573.50', '373.50');
INSERT INTO public.settlements VALUES (1, 'haulier', '326.50', '26.50');
INSERT INTO public.settlements VALUES (2, 'dairy', '-4200.00', '320.00');
INSERT INTO public.settlements VALUES (2, 'farm', '4050.00', '950.00');
INSERT INTO public.settlements VALUES (2, 'haulier', '150.00', '0.00');
INSERT INTO public.stakeholders VALUES (1, 'farm', NULL, 'a0f22ea74858729eb8aaa49f250d13cf665542950bce25c696184d283bfb294b', '{}');
INSERT INTO public.stakeholders VALUES (1, 'dairy', NULL, '30a4c26cc98ebb819c25d74aa4a83994cfd61f3beec69ee43bbc242975fcb474', '{}');
INSERT INTO public.stakeholders VALUES (1, 'haulier', NULL, 'ed6d11c720f182063c59e571f2b657205ed67e346b07b4699178247a08703bc5', '{"kinds":["transport"],"nodes":null,"products":null}');
INSERT INTO public.stakeholders VALUES (1, 'gone', NULL, NULL, '{}');
SELECT pg_catalog.setval('public.auctions_pk_seq', 3, true);
SELECT pg_catalog.setval('public.audit_log_pk_seq', 39, true);
SELECT pg_catalog.setval('public.bids_pk_seq', 24, true);
SELECT pg_catalog.setval('public.markets_pk_seq', 1, true);
SELECT pg_catalog.setval('public.runs_pk_seq', 2, true);
ALTER TABLE ONLY public.alembic_version
    ADD CONSTRAINT alembic_version_pkc PRIMARY KEY (version_num);
ALTER TABLE ONLY public.allocations
    ADD CONSTRAINT pk_allocations PRIMARY KEY (run_pk, line, period);
ALTER TABLE ONLY public.auctions
    ADD CONSTRAINT pk_auctions PRIMARY KEY (pk);
ALTER TABLE ONLY public.audit_log
    ADD CONSTRAINT pk_audit_log PRIMARY KEY (pk);
ALTER TABLE ONLY public.bids
    ADD CONSTRAINT pk_bids PRIMARY KEY (pk);
ALTER TABLE ONLY public.book_shares
    ADD CONSTRAINT pk_book_shares PRIMARY KEY (auction_pk, stakeholder);
ALTER TABLE ONLY public.markets
    ADD CONSTRAINT pk_markets PRIMARY KEY (pk);
ALTER TABLE ONLY public.nodes
    ADD CONSTRAINT pk_nodes PRIMARY KEY (market_pk, id);
ALTER TABLE ONLY public.places
    ADD CONSTRAINT pk_places PRIMARY KEY (run_pk, place);
ALTER TABLE ONLY public.prices
    ADD CONSTRAINT pk_prices PRIMARY KEY (run_pk, place, period);
ALTER TABLE ONLY public.product_reports
    ADD CONSTRAINT pk_product_reports PRIMARY KEY (run_pk, product);
ALTER TABLE ONLY public.products
    ADD CONSTRAINT pk_products PRIMARY KEY (market_pk, id);
ALTER TABLE ONLY public.replies
    ADD CONSTRAINT pk_replies PRIMARY KEY (key_hash);
ALTER TABLE ONLY public.runs
    ADD CONSTRAINT pk_runs PRIMARY KEY (pk);
ALTER TABLE ONLY public.sessions
    ADD CONSTRAINT pk_sessions PRIMARY KEY (token_hash);
ALTER TABLE ONLY public.settlement_lines
    ADD CONSTRAINT pk_settlement_lines PRIMARY KEY (run_pk, line);
ALTER TABLE ONLY public.settlements
    ADD CONSTRAINT pk_settlements PRIMARY KEY (run_pk, stakeholder);
ALTER TABLE ONLY public.stakeholders
    ADD CONSTRAINT pk_stakeholders PRIMARY KEY (market_pk, id);
ALTER TABLE ONLY public.auctions
    ADD CONSTRAINT uq_auctions_market_pk_id UNIQUE (market_pk, id);
ALTER TABLE ONLY public.markets
    ADD CONSTRAINT uq_markets_id UNIQUE (id);
ALTER TABLE ONLY public.places
    ADD CONSTRAINT uq_places_run_pk_node_product UNIQUE (run_pk, node, product);
ALTER TABLE ONLY public.runs
    ADD CONSTRAINT uq_runs_id UNIQUE (id);
ALTER TABLE ONLY public.settlement_lines
    ADD CONSTRAINT uq_settlement_lines_run_pk_stakeholder_bid UNIQUE (run_pk, stakeholder, bid);
ALTER TABLE ONLY public.stakeholders
    ADD CONSTRAINT uq_stakeholders_key_hash UNIQUE (key_hash);
CREATE INDEX ix_audit_log_market ON public.audit_log USING btree (market_pk, at, pk);
CREATE INDEX ix_audit_log_stakeholder ON public.audit_log USING btree (market_pk, stakeholder, at, pk);
CREATE UNIQUE INDEX ix_bids_live ON public.bids USING btree (auction_pk, stakeholder, id) WHERE (superseded_in IS NULL);
CREATE INDEX ix_bids_versions ON public.bids USING btree (auction_pk, stakeholder, id, added_in);
CREATE INDEX ix_replies_created_at ON public.replies USING btree (created_at);
CREATE INDEX ix_runs_auction ON public.runs USING btree (auction_pk, requested_at);
CREATE UNIQUE INDEX ix_runs_one_final ON public.runs USING btree (auction_pk) WHERE (final AND (status <> 'failed'::text) AND (status <> 'cancelled'::text));
CREATE INDEX ix_runs_status ON public.runs USING btree (status);
CREATE INDEX ix_sessions_expires_at ON public.sessions USING btree (expires_at);
CREATE TRIGGER audit_log_append_only BEFORE DELETE OR UPDATE OR TRUNCATE ON public.audit_log FOR EACH STATEMENT EXECUTE FUNCTION public.refuse_audit_change();
ALTER TABLE ONLY public.auctions
    ADD CONSTRAINT fk_auctions_market_pk FOREIGN KEY (market_pk) REFERENCES public.markets(pk);
ALTER TABLE ONLY public.bids
    ADD CONSTRAINT fk_bids_auction_pk FOREIGN KEY (auction_pk) REFERENCES public.auctions(pk);
ALTER TABLE ONLY public.book_shares
    ADD CONSTRAINT fk_book_shares_auction_pk FOREIGN KEY (auction_pk) REFERENCES public.auctions(pk);
ALTER TABLE ONLY public.nodes
    ADD CONSTRAINT fk_nodes_market_pk FOREIGN KEY (market_pk) REFERENCES public.markets(pk);
ALTER TABLE ONLY public.places
    ADD CONSTRAINT fk_places_run_pk FOREIGN KEY (run_pk) REFERENCES public.runs(pk);
ALTER TABLE ONLY public.product_reports
    ADD CONSTRAINT fk_product_reports_run_pk FOREIGN KEY (run_pk) REFERENCES public.runs(pk);
ALTER TABLE ONLY public.products
    ADD CONSTRAINT fk_products_market_pk FOREIGN KEY (market_pk) REFERENCES public.markets(pk);
ALTER TABLE ONLY public.runs
    ADD CONSTRAINT fk_runs_auction_pk FOREIGN KEY (auction_pk) REFERENCES public.auctions(pk);
ALTER TABLE ONLY public.settlements
    ADD CONSTRAINT fk_settlements_run_pk FOREIGN KEY (run_pk) REFERENCES public.runs(pk);
ALTER TABLE ONLY public.stakeholders
    ADD CONSTRAINT fk_stakeholders_market_pk FOREIGN KEY (market_pk) REFERENCES public.markets(pk);
