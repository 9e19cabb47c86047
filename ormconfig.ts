// The data source for TypeORM's command line: `npm run typeorm -- migration:show`.
import type { DataSource } from 'typeorm';
import { parseDatabaseUrl } from './src/config/database-url.js';
import { createDataSource } from './src/database/data-source.js';

const dataSource: Promise<DataSource> = createDataSource(parseDatabaseUrl(process.env.DATABASE_URL));

export default dataSource;
