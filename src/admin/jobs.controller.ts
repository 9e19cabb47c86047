import { Controller, Post } from '@nestjs/common';
import { Allow } from '../auth/allow.js';
import { JobRunner } from '../cron/job-runner.js';
import { Field } from '../http/api-fields.js';
import { Operation, TAGS } from '../http/operation.js';
import { PathParam } from '../http/path-param.js';

class JobRunDto {
  @Field('Items that were dealt with.', 3)
  succeeded!: number;

  @Field('Items that will be tried again.', 0)
  failed!: number;
}

@Controller('admin/v1/jobs')
export class JobsController {
  constructor(private readonly jobs: JobRunner) {}

  @Post(':name/run')
  @Allow('admin')
  @Operation(TAGS.operations, 'Run a scheduled job now', {
    description: 'Answers when the job ends.',
    answer: JobRunDto,
    problems: ['not_found'],
  })
  runJob(@PathParam('name', 'The job.', 'retry-notifications') name: string): Promise<JobRunDto> {
    return this.jobs.run(name);
  }
}
