import { Transform } from 'class-transformer';
import { ArrayNotEmpty, IsOptional } from 'class-validator';
import { Duration } from 'luxon';
import { isRecord } from '../common/collections.js';
import { USER_ID_PATTERN } from '../common/ids.js';
import { PRODUCT_TYPES, type ProductType } from '../facts/facts.js';
import {
  Flag,
  HttpUrl,
  isText,
  isTextList,
  isWholeNumber,
  ListOf,
  OneOf,
  Rule,
  Section,
  Text,
  toWholeNumber,
  WholeNumber,
} from './field-rules.js';
import {
  ACCOUNT_TOKEN_MODES,
  type AccountTokenMode,
  LOG_LEVELS,
  type LogLevel,
  OWNERSHIP_POLICIES,
  type OwnershipPolicy,
} from './settings.js';

const NAME = /^[^\s\p{Cc}]{1,64}$/u;
const NAME_RULE = 'of up to 64 characters, without spaces';

const isDuration = (value: unknown): boolean =>
  isText(value, /^P[\dYMWDTHS]+$/) &&
  Duration.fromISO(value).as('years') > 0 &&
  Duration.fromISO(value).as('years') <= 100;

const toAmounts = (value: unknown): unknown =>
  isRecord(value)
    ? Object.fromEntries(Object.entries(value).map(([name, amount]) => [name, toWholeNumber(amount)]))
    : value;

const areAmounts = (value: unknown): boolean =>
  isRecord(value) &&
  Object.entries(value).every(([name, amount]) => NAME.test(name) && isWholeNumber(amount, 1, 1e12));

export class ProductSchema {
  @Text(/^\S{1,255}$/, 'must be the product id from App Store Connect')
  id!: string;

  @OneOf(PRODUCT_TYPES)
  type!: ProductType;

  @IsOptional()
  @Text()
  group?: string;

  @Rule((value) => isTextList(value, NAME), `must be a list of names ${NAME_RULE}`)
  entitlements: string[] = [];

  @IsOptional()
  @Rule(isDuration, 'must be an ISO 8601 duration of up to 100 years, such as P30D')
  duration?: string;

  @Transform(({ value }) => toAmounts(value))
  @Rule(areAmounts, `must map currency names ${NAME_RULE}, to whole amounts above zero`)
  credits: Record<string, number> = {};
}

class ServerApiSchema {
  @Text()
  issuerId!: string;

  @Text()
  keyId!: string;

  @Text()
  privateKeyFile!: string;
}

export class AppSchema {
  @Text(/^[\w.-]{1,155}$/, 'must be a bundle id, such as com.example.app')
  bundleId!: string;

  @IsOptional()
  @WholeNumber(1)
  appAppleId?: number;

  @IsOptional()
  @Text()
  sharedSecret?: string;

  @IsOptional()
  @Section(ServerApiSchema)
  serverApi?: ServerApiSchema;

  @ListOf(ProductSchema)
  products: ProductSchema[] = [];
}

class UserTokensSchema {
  @IsOptional()
  @Text(/^.{32,}$/s, 'must have at least 32 characters')
  secret?: string;

  @IsOptional()
  @HttpUrl()
  jwksUrl?: string;

  @IsOptional()
  @Text()
  issuer?: string;

  @IsOptional()
  @Text()
  audience?: string;
}

class WebhookSchema {
  @HttpUrl()
  url!: string;

  @Text()
  secret!: string;
}

class UrlsSchema {
  @IsOptional()
  @HttpUrl()
  production?: string;

  @IsOptional()
  @HttpUrl()
  sandbox?: string;
}

class AppleSchema {
  @Rule((value) => isTextList(value), 'must be a list of paths to PEM files')
  extraRootFiles: string[] = [];

  @Flag()
  checkRevocation = false;

  @Section(UrlsSchema)
  verifyReceiptUrls = new UrlsSchema();

  @Section(UrlsSchema)
  serverApiUrls = new UrlsSchema();
}

export class FileSchema {
  @ArrayNotEmpty({ message: 'must list at least one app' })
  @ListOf(AppSchema)
  apps!: AppSchema[];

  @OneOf(OWNERSHIP_POLICIES)
  ownership: OwnershipPolicy = 'transfer';

  @Rule(
    (value) => value === 'everyone' || value === 'nobody' || isTextList(value, USER_ID_PATTERN),
    'must be everyone, nobody or a list of user ids',
  )
  sandbox: 'everyone' | 'nobody' | string[] = 'everyone';

  @OneOf(ACCOUNT_TOKEN_MODES)
  accountTokens: AccountTokenMode = 'issued';

  @IsOptional()
  @Section(UserTokensSchema)
  userTokens?: UserTokensSchema;

  @ListOf(WebhookSchema)
  webhooks: WebhookSchema[] = [];

  @Section(AppleSchema)
  apple = new AppleSchema();
}

export class EnvironmentSchema {
  @Text()
  HOST = '127.0.0.1';

  @WholeNumber(0, 65535)
  PORT = 3000;

  @OneOf(LOG_LEVELS)
  LOG_LEVEL: LogLevel = 'info';

  @IsOptional()
  @Text(/^[!-~]{32,}$/, 'must have at least 32 characters, all ASCII and no spaces')
  ADMIN_API_KEY?: string;
}
