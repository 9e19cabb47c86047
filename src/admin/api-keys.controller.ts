import { Body, Controller, Delete, Get, Post, Query } from '@nestjs/common';
import { Allow } from '../auth/allow.js';
import { ApiKeysService } from '../auth/api-keys.service.js';
import { mapPage, type Page } from '../common/page.js';
import { toIso } from '../common/time.js';
import { type ApiKeyRow, type Role, ROLES } from '../database/entities/api-key.entity.js';
import { EXAMPLE, Field, Time } from '../http/api-fields.js';
import { ChoiceInput, PageQuery, TextInput } from '../http/input-fields.js';
import { Operation, TAGS } from '../http/operation.js';
import { PathParam } from '../http/path-param.js';

class CreateApiKeyDto {
  @TextInput('Who or what uses it. Changes are recorded under this name.', 'Support desk')
  name!: string;

  @ChoiceInput(
    '`backend`: all of /v1. `viewer`: reads under /admin. `support`: also changes to customers. `admin`: everything.',
    ROLES,
  )
  role!: Role;
}

class ApiKeyDto extends CreateApiKeyDto {
  @Field('For revoking it.', EXAMPLE.uuid)
  id!: string;

  @Time('When it was made.')
  createdAt!: string;

  @Time('When it stopped working.', { nullable: true, example: null })
  revokedAt!: string | null;
}

class NewApiKeyDto extends ApiKeyDto {
  @Field('Shown this once. Pippin keeps only its hash.', 'pippin_…')
  key!: string;
}

@Controller('admin/v1/api-keys')
export class ApiKeysController {
  constructor(private readonly apiKeys: ApiKeysService) {}

  @Post()
  @Allow('admin')
  @Operation(TAGS.keys, 'Make a key', { answer: NewApiKeyDto, status: 201 })
  async createApiKey(@Body() body: CreateApiKeyDto): Promise<NewApiKeyDto> {
    const { row, key } = await this.apiKeys.create(body);
    return { ...toDto(row), key };
  }

  @Get()
  @Allow('viewer')
  @Operation(TAGS.keys, 'The names and roles of all keys, newest first', { answer: [ApiKeyDto] })
  async listApiKeys(@Query() page: PageQuery): Promise<Page<ApiKeyDto>> {
    return mapPage(await this.apiKeys.list(page), toDto);
  }

  @Delete(':id')
  @Allow('admin')
  @Operation(TAGS.keys, 'Revoke a key', { answer: ApiKeyDto, problems: ['not_found'] })
  async revokeApiKey(
    @PathParam('id', 'The `id` from the list.', EXAMPLE.uuid) id: string,
  ): Promise<ApiKeyDto> {
    return toDto(await this.apiKeys.revoke(id));
  }
}

function toDto({ id, name, role, createdAt, revokedAt }: ApiKeyRow): ApiKeyDto {
  return { id, name, role, createdAt: toIso(createdAt), revokedAt: toIso(revokedAt) };
}
